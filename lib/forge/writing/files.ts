import { Readable } from 'node:stream';
import {
  aBoolean,
  aName,
  anOid,
  checkOptions,
  listOf,
  oneOf,
  refuse,
  required,
  someContent,
  type Check,
} from '../../base/checks.js';
import type { Oid } from '../../base/types.js';
import { writeStream } from '../../git/objects/blob-streams.js';
import type { Repository } from '../../git/repository.js';
import type { RepoHandle } from '../../native/handle.js';
import type { NativeFileAction } from '../../native/operations/forge-writing.js';
import { handleOf } from '../../native/owners.js';
import { aMessage, branchSchema, writeBranch, type BranchWriteOptions } from './branch-write.js';

/** Bytes, a string to store as UTF-8, or a stream of either. No filter or attribute applies. */
export type FileContent = string | Uint8Array | AsyncIterable<string | Uint8Array>;

/** One change of `commitFiles`. Each sees the changes before it. */
export interface FileAction {
  /** `create` and `move` need a free path. `delete` and `move` take folders too. */
  action: 'create' | 'update' | 'delete' | 'move' | 'chmod';
  /** The file's path; for `move`, the new one. */
  path: string;
  /** Required for `update`. Without it, `create` makes an empty file and `move` keeps the content. */
  content?: FileContent;
  /** Required for `move`. */
  previousPath?: string;
  /** Required for `chmod`. Without it, a new file is not executable and others keep their mode. */
  executable?: boolean;
}

/** What `commitFiles` commits. */
export interface CommitFilesOptions extends BranchWriteOptions {
  /** The commit's message. It gains a final newline. */
  message: string;
  /** The changes, in order. */
  actions: readonly FileAction[];
}

/** What `updateSubmodule` commits. */
export interface UpdateSubmoduleOptions extends BranchWriteOptions {
  /** The submodule's path. */
  path: string;
  /** The full id of the submodule's new commit, which is not looked up. */
  commit: Oid;
  /** The commit's message. By default it names the path and the id. */
  message?: string;
}

type Source = AsyncIterable<unknown>;
type CheckedAction = NativeFileAction & { source?: Source };

/** Content is copied on JavaScript's thread, so more than this goes by way of a stream. */
const LARGEST_INLINE = 4 << 20;

const FIELDS = {
  create: { takes: ['content', 'executable'], needs: undefined },
  update: { takes: ['content', 'executable'], needs: 'content' },
  delete: { takes: [], needs: undefined },
  move: { takes: ['previousPath', 'content', 'executable'], needs: 'previousPath' },
  chmod: { takes: ['executable'], needs: 'executable' },
} as const;

const aPath: Check<string> = (value, name) =>
  /(^|\/)(\/|$)/.test(aName(value, name))
    ? refuse(name, "a path like 'src/index.js'", value)
    : (value as string);

const aContent: Check<{ content?: Uint8Array; source?: Source }> = (value, name) => {
  if (typeof value === 'object' && value !== null && Symbol.asyncIterator in value) {
    return { source: value as Source };
  }
  const content = someContent(value, name);
  return content.length > LARGEST_INLINE ? { source: Readable.from([content]) } : { content };
};

const ACTION = {
  action: oneOf('create', 'update', 'delete', 'move', 'chmod'),
  path: aPath,
  content: aContent,
  previousPath: aPath,
  executable: aBoolean,
};

const anAction: Check<CheckedAction> = (value, name) => {
  const { action, path, ...rest } = checkOptions(value, ACTION, name);
  const kind = required(action, `${name}.action`);
  const { takes, needs } = FIELDS[kind];
  const extra = Object.keys(rest).find((key) => !(takes as readonly string[]).includes(key));
  if (extra) throw new TypeError(`${name}.${extra} does not go with the action '${kind}'`);
  if (needs) required(rest[needs], `${name}.${needs}`);
  const { content = kind === 'create' ? { content: Buffer.alloc(0) } : {}, ...others } = rest;
  return { action: kind, path: required(path, `${name}.path`), ...others, ...content };
};

/** Stores each stream as a blob, once, so that a retry does not need it again. */
async function storeStreams(
  lease: RepoHandle,
  actions: CheckedAction[],
  signal: AbortSignal | undefined,
): Promise<void> {
  const streams = actions.flatMap(({ source }) => (source instanceof Readable ? [source] : []));
  // One that fails before its turn must not end the process. Reading it throws that error.
  for (const stream of streams) stream.on('error', () => undefined);
  try {
    for (const action of actions) {
      if (action.source) action.oid = await writeStream(lease, action.source, undefined, signal);
      action.source = undefined;
    }
  } catch (error) {
    for (const stream of streams) stream.destroy();
    throw error;
  }
}

/**
 * Commits changes to files on a branch, with no work tree, and gives the commit's id. A branch that
 * does not exist gets a first commit if it is HEAD's, the only one, or `expectedOid` is null.
 *
 * Any other branch that does not exist is `GIT_ENOTFOUND`, since its name may be a slip. So is a
 * missing path. One that is taken is `GIT_EEXISTS`, and a name that `git fsck` rejects is
 * `GIT_EINVALID`. A stream, or a buffer over 4 MB, is stored first, and stays until a prune if the
 * commit fails.
 *
 * @example
 * ```js
 * import { commitFiles } from 'craggy/forge';
 *
 * await commitFiles(repo, {
 *   branch: 'main',
 *   message: 'Tidy up',
 *   actions: [
 *     { action: 'create', path: 'bin/run', content: '#!/bin/sh\n', executable: true },
 *     { action: 'move', previousPath: 'src', path: 'lib' },
 *   ],
 * });
 * ```
 */
export async function commitFiles(repo: Repository, options: CommitFilesOptions): Promise<Oid> {
  const handle = handleOf(repo);
  const schema = { ...branchSchema(handle), message: aMessage, actions: listOf(anAction) };
  const given = checkOptions(options, schema);
  const actions = required(given.actions, 'options.actions');
  required(given.message, 'options.message');
  return writeBranch(handle, given, async (lease, request) => {
    if (actions.some(({ source }) => source)) await storeStreams(lease, actions, given.signal);
    return lease.callUntil(given.signal, 'commitFiles', request, actions);
  });
}

/**
 * Commits another commit for a submodule. If it is there already, that is `GIT_EAPPLIED`.
 *
 * @example
 * ```js
 * import { updateSubmodule } from 'craggy/forge';
 *
 * // First a submodule to update.
 * const lib = { action: 'upsert', path: 'lib', oid: '1'.repeat(40), filemode: 0o160000 };
 * const tree = await (await Tree.lookup(repo, 'main')).update([lib]);
 * await Commit.create(repo, { message: 'Add lib\n', tree, parents: ['main'], updateRef: 'HEAD' });
 *
 * await updateSubmodule(repo, { branch: 'main', path: 'lib', commit: '2'.repeat(40) });
 * ```
 */
export async function updateSubmodule(
  repo: Repository,
  options: UpdateSubmoduleOptions,
): Promise<Oid> {
  const handle = handleOf(repo);
  const schema = { ...branchSchema(handle), path: aPath, commit: anOid, message: aMessage };
  const given = checkOptions(options, schema);
  const path = required(given.path, 'options.path');
  const oid = required(given.commit, 'options.commit');
  given.message ??= `Update the submodule ${path} to ${oid}\n`;
  return writeBranch(handle, given, (lease, request) =>
    lease.callUntil(given.signal, 'commitFiles', request, [{ action: 'submodule', path, oid }]),
  );
}
