// What the hooks of a commit have in common, whichever command makes it.
import { readFile } from 'node:fs/promises';
import { decodeText, encodeText } from '../../base/text.js';
import type { RepoHandle } from '../../native/handle.js';
import { pathForHook, type Hooks } from '../../programs/hooks.js';
import { onDisk } from '../remote/local-state.js';

export function committingVariables(handle: RepoHandle): NodeJS.ProcessEnv {
  return { GIT_INDEX_FILE: pathForHook(handle, handle.location.indexPath), GIT_EDITOR: ':' };
}

interface Passage {
  /** Its name in the git directory. */
  file: string;
  source: string[];
  env: NodeJS.ProcessEnv;
  /** Leaves out `commit-msg`. */
  onlyPrepares?: boolean;
}

/** Lets the two hooks of a message change it or refuse it. */
export async function passMessage(
  handle: RepoHandle,
  hooks: Hooks,
  message: string,
  { file, source, env, onlyPrepares }: Passage,
): Promise<string> {
  const path = handle.location.path + file;
  await handle.call('gitFileOverwrite', path, encodeText(message));
  await hooks.ask('prepare-commit-msg', [pathForHook(handle, path), ...source], { env });
  if (!onlyPrepares) await hooks.ask('commit-msg', [pathForHook(handle, path)], { env });
  return decodeText(await onDisk(readFile(path)));
}
