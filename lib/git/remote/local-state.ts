// A repository's references and shallow boundary, as a transfer finds and leaves them.
import { mkdir, readFile, rm } from 'node:fs/promises';
import { dirname } from 'node:path';
import { GitError } from '../../base/errors.js';
import { withOid } from '../../base/ids.js';
import { each } from '../../base/results.js';
import type { Oid } from '../../base/types.js';
import type { RepoHandle } from '../../native/handle.js';
import type { NativeRef } from '../../native/operations/refs.js';
import type { ShallowChange } from '../../wire/protocol/peers.js';
import type { ConfigView } from '../../wire/transport/config-view.js';
import { refsIn } from '../refs/records.js';

const OID_LINES = withOid(/^OID$/gm);

export type RefTable = Map<string, NativeRef>;

export async function readRefs(handle: RepoHandle, glob?: string): Promise<RefTable> {
  const table: RefTable = new Map();
  const refs = refsIn(await handle.call('referenceList', glob), (ref) => ref);
  await each(refs, (ref) => table.set(ref.name, ref));
  return table;
}

export async function tipsOf(refs: RefTable): Promise<Set<Oid>> {
  const tips = new Set<Oid>();
  await each(refs.values(), ({ oid }) => oid && tips.add(oid));
  return tips;
}

/** The full name of the branch that HEAD is on. */
export async function currentBranch(handle: RepoHandle): Promise<string | null> {
  const target = (await handle.call('referenceGet', 'HEAD'))?.symbolicTarget;
  return target?.startsWith('refs/heads/') ? target : null;
}

/** `branch.NAME.variable`, from a branch's full name. */
export function branchKey(branch: string, variable: string): string {
  return `branch.${branch.slice('refs/heads/'.length)}.${variable}`;
}

/** Whether a branch that comes to track one of this remote is to rebase in a pull. */
export function setsUpRebase(config: ConfigView, remote: string): boolean {
  const mode = config.string('branch.autosetuprebase');
  return mode === 'always' || mode === (remote === '.' ? 'local' : 'remote');
}

export function systemCodeOf(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}

/** Awaits work on files, and turns its failure into a GitError. */
export async function onDisk<T>(work: Promise<T>): Promise<T> {
  try {
    return await work;
  } catch (cause) {
    if (typeof cause !== 'object' || cause === null || !('syscall' in cause)) throw cause;
    const { message } = cause as NodeJS.ErrnoException;
    throw new GitError(message, { code: 'GIT_ERROR', category: 'os', cause });
  }
}

/** As a recursive `mkdir`, which itself blames a full disk on a missing folder. */
export async function makeFolders(path: string): Promise<string | undefined> {
  try {
    return await mkdir(path, { recursive: true });
  } catch (error) {
    if (systemCodeOf(error) !== 'ENOENT' || dirname(path) === path) throw error;
    const first = await makeFolders(dirname(path));
    await mkdir(path);
    return first ?? path;
  }
}

/** For `catch`: null if the file is absent. */
export function ifAbsent(error: unknown): null {
  if (['ENOENT', 'ENOTDIR'].includes(systemCodeOf(error) ?? '')) return null;
  throw error;
}

function shallowPath(handle: RepoHandle): string {
  return handle.location.shallowPath;
}

export async function readShallow(handle: RepoHandle): Promise<Oid[]> {
  const text = await onDisk(readFile(shallowPath(handle), 'latin1').catch(ifAbsent));
  return text?.match(OID_LINES) ?? [];
}

export function changedShallow(before: Oid[], { shallow, unshallow }: ShallowChange): Oid[] {
  const gone = new Set(unshallow);
  return [...new Set([...before, ...shallow])].filter((oid) => !gone.has(oid)).sort();
}

/** Holds git's lock on the boundary from the moment that it changes until `next` has succeeded. */
export async function withShallow<T>(
  handle: RepoHandle,
  before: Oid[],
  after: Oid[],
  next: () => Promise<T>,
): Promise<T> {
  if (before.toSorted().join() === after.toSorted().join()) return next();
  handle.refuseOnBackend('be shallow');
  const path = shallowPath(handle);
  const replace = async (oids: Oid[]): Promise<void> => {
    if (oids.length === 0) return rm(path, { force: true });
    await handle.call('gitFileReplace', path, Buffer.from(`${oids.join('\n')}\n`));
  };
  if (!(await handle.call('gitFileCreate', `${path}.lock`, Buffer.alloc(0)))) {
    const message = `'${path}.lock' exists: another process is changing the shallow boundary`;
    throw new GitError(message, { code: 'GIT_ELOCKED', category: 'os' });
  }
  try {
    if ((await readShallow(handle)).join() !== before.join()) {
      const message = 'another fetch changed the shallow boundary meanwhile';
      throw new GitError(message, { code: 'GIT_EMODIFIED', category: 'repository' });
    }
    await onDisk(replace(after));
    return await next().catch(async (error: unknown) => {
      await onDisk(replace(before));
      throw error;
    });
  } finally {
    await rm(`${path}.lock`, { force: true });
  }
}
