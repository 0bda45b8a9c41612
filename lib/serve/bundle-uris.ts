// Where a clone can get most of its objects from: the `bundle-uri` command of gitprotocol-v2(5).
import type { ServingSettings } from '../git/receiving/settings.js';
import { someUris } from './options.js';
import type { Session } from './session.js';

/** The lines of the answer. Null if the command is not offered. */
export async function bundleListOf(
  { repo, handle, options: { bundleUris } }: Session,
  settings: ServingSettings,
): Promise<string[] | null> {
  if (bundleUris === undefined) return settings.bundleList;
  const uris =
    typeof bundleUris === 'function'
      ? someUris(await handle.askUser(() => bundleUris({ repo })), "bundleUris's result")
      : bundleUris;
  if (uris.length === 0) return null;
  const lines = uris.map((uri, index) => `bundle.${index + 1}.uri=${uri}`);
  return ['bundle.version=1', 'bundle.mode=all', ...lines];
}
