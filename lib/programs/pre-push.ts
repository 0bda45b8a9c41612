// The pre-push hook, from which Git LFS uploads the files that a push refers to.
import { access } from 'node:fs/promises';
import { resolve } from 'node:path';
import { GitError } from '../base/errors.js';
import { zeroOid } from '../base/ids.js';
import type { Oid } from '../base/types.js';
import { configEntries } from '../native/config-entries.js';
import type { RepoHandle } from '../native/handle.js';
import { Hooks } from './hooks.js';

export interface Outgoing {
  /** The remote's name, or else its URL. */
  remote: string;
  url: string;
  changes: { source: string | null; newOid: Oid | null; ref: string; oldOid: Oid | null }[];
  /** What the remote has. */
  haves: Oid[];
}

function isThere(path: string): Promise<boolean> {
  return access(path).then(
    () => true,
    () => false,
  );
}

/** A path in the outgoing commits whose content is in this repository's LFS store. */
async function lfsFileIn(
  handle: RepoHandle,
  { changes, haves }: Outgoing,
  signal?: AbortSignal,
): Promise<string | null> {
  const storage = (await configEntries(handle)).findLast(({ name }) => name === 'lfs.storage');
  const store = resolve(handle.location.commonPath, storage?.value ?? 'lfs', 'objects');
  const wants = changes.flatMap(({ newOid }) => newOid ?? []);
  if (wants.length === 0 || !(await isThere(store))) return null;
  for (const { path, id } of await handle.callUntil(signal, 'lfsPointers', wants, haves)) {
    if (!/^[\da-f]{64}$/.test(id)) continue;
    if (await isThere(`${store}/${id.slice(0, 2)}/${id.slice(2, 4)}/${id}`)) return path;
  }
  return null;
}

/** Runs the hook if `hooks` allows it. If none runs, refuses to leave LFS objects behind. */
export async function beforePush(
  handle: RepoHandle,
  outgoing: Outgoing,
  settings: { skipLfsCheck?: boolean; signal?: AbortSignal },
): Promise<void> {
  const { signal } = settings;
  const hooks = await Hooks.of(handle, signal);
  if (await hooks?.has('pre-push')) {
    const none = zeroOid(handle.objectFormat);
    const lines = outgoing.changes.map(({ source, newOid, ref, oldOid }) => {
      return `${newOid ? `${source ?? newOid} ${newOid}` : `(delete) ${none}`} ${ref} ${oldOid ?? none}\n`;
    });
    return hooks?.ask('pre-push', [outgoing.remote, outgoing.url], { input: lines.join('') });
  }
  const path = settings.skipLfsCheck ? null : await lfsFileIn(handle, outgoing, signal);
  if (path === null) return;
  const remedy = hooks ? 'there is none: run `git lfs install`' : '{ hooks: true } lets that run';
  throw new GitError(
    `the push would leave behind the content of '${path}'; Git LFS uploads it from the pre-push hook, and ${remedy}`,
    { code: hooks ? 'GIT_EHOOK' : 'GIT_EUNTRUSTED', category: 'filter' },
  );
}
