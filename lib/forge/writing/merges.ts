import {
  aBoolean,
  aName,
  checkOptions,
  listOf,
  oneOf,
  orNull,
  required,
  signalOf,
  someContent,
  type Check,
} from '../../base/checks.js';
import type { Abortable, Oid } from '../../base/types.js';
import type { Repository } from '../../git/repository.js';
import type { Revision } from '../../git/revision.js';
import { decodeConflicts, type IndexConflict } from '../../git/staging/entries.js';
import type { RepoHandle } from '../../native/handle.js';
import type { NativeResolution } from '../../native/operations/forge-writing.js';
import { aRevisionOf, handleOf, revisionOf } from '../../native/owners.js';
import {
  aMessage,
  branchRequest,
  branchSchema,
  writeBranch,
  type BranchWriteOptions,
} from './branch-write.js';

/** What `mergeBranch` merges, and how. */
export interface MergeBranchOptions extends BranchWriteOptions {
  /** What to merge into the branch. It is not moved. */
  source: Revision;
  /**
   * `merge`, the default, always makes a merge commit. `squash` makes one commit with one parent.
   * `rebase` replays the source's commits, as with `--reapply-cherry-picks`. `fast-forward` only
   * moves the branch.
   */
  strategy?: 'merge' | 'squash' | 'rebase' | 'fast-forward';
  /** The new commit's message. For `rebase` and `fast-forward` it only goes in the reflog. */
  message?: string;
  /** Merges even if the two have no commit in common. */
  allowUnrelatedHistories?: boolean;
  /** Writes nothing, and gives a `MergePreview`. */
  dryRun?: boolean;
}

/** What a merge would do. */
export interface MergePreview {
  /** True if the status is `clean` or `up-to-date`. */
  readonly canMerge: boolean;
  /** `diverged` bars a fast-forward, and `unrelated` means that there is no common commit. */
  readonly status: 'clean' | 'up-to-date' | 'conflicts' | 'diverged' | 'unrelated';
  /** The id of the tree that the branch would have, if it can merge. The tree is not stored. */
  readonly treeId: Oid | null;
  /** For a rebase, those of the first commit that has any. */
  readonly conflicts: readonly IndexConflict[];
}

/** A path that a merge cannot resolve, with the text for a person to edit. */
export interface FileConflict extends IndexConflict {
  /** The file with conflict markers. Null unless both sides have it as a text file. */
  readonly content: Buffer | null;
}

/** The answer to one conflict. It has either `content` or `take`. */
export interface ConflictResolution {
  /** A path that `listConflicts` gave. */
  path: string;
  /** The file's content. Null deletes it. */
  content?: string | Uint8Array | null;
  /** The side to keep as it is, which deletes the file if that side does not have it. */
  take?: 'ours' | 'theirs';
  /** Another path for the file. Without it, a file that is kept takes the place of a folder. */
  moveTo?: string;
}

/** The merge that `resolveConflicts` completes. The branch is "ours". */
export interface ResolveConflictsOptions extends Omit<MergeBranchOptions, 'strategy' | 'dryRun'> {
  /** One for each conflict. */
  resolutions: readonly ConflictResolution[];
}

// eslint-disable-next-line @typescript-eslint/explicit-function-return-type -- the schema is its own type
function mergeSchema(handle: RepoHandle) {
  return {
    ...branchSchema(handle),
    source: aRevisionOf(handle),
    message: aMessage,
    allowUnrelatedHistories: aBoolean,
  };
}

const aResolution: Check<NativeResolution> = (value, name) => {
  const schema = {
    path: aName,
    content: orNull(someContent),
    take: oneOf('ours', 'theirs'),
    moveTo: aName,
  };
  const { path, moveTo, ...answer } = checkOptions(value, schema, name);
  if (Object.keys(answer).length !== 1) throw new TypeError(`${name} needs either content or take`);
  return { path: required(path, `${name}.path`), moveTo, ...answer };
};

/**
 * Says whether and how `source` would merge into a branch.
 *
 * @example
 * ```js
 * import { mergeBranch } from 'craggy/forge';
 *
 * const preview = await mergeBranch(repo, { branch: 'main', source: 'clash', dryRun: true });
 * preview; // => { canMerge: false, status: 'conflicts', conflicts: [{ path: 'src/index.js' }] }
 * ```
 */
export function mergeBranch(
  repo: Repository,
  options: MergeBranchOptions & { dryRun: true },
): Promise<MergePreview>;
/**
 * Merges `source` into a branch, and gives the branch's new id, or its old one if there was nothing
 * to merge. Conflicts are a `MergeConflictError`, and change nothing.
 *
 * If the source is in the `alternates` that the repository was opened with, what the branch needs
 * of it is checked and copied in. With `startPoint` and `force`, the same call renews a trial merge
 * after either side has moved.
 *
 * @example
 * ```js
 * import { mergeBranch } from 'craggy/forge';
 *
 * const trial = { branch: 'refs/pull/1/merge', startPoint: 'main', force: true };
 * await mergeBranch(repo, { ...trial, source: 'topic' }); // => '0a6f…'
 * ```
 */
export function mergeBranch(
  repo: Repository,
  options: MergeBranchOptions & { dryRun?: false },
): Promise<Oid>;
/** Merges `source` into a branch, or with `dryRun` says whether it would. */
export function mergeBranch(
  repo: Repository,
  options: MergeBranchOptions,
): Promise<Oid | MergePreview>;
export async function mergeBranch(
  repo: Repository,
  options: MergeBranchOptions,
): Promise<Oid | MergePreview> {
  const handle = handleOf(repo);
  const given = checkOptions(options, {
    ...mergeSchema(handle),
    strategy: oneOf('merge', 'squash', 'rebase', 'fast-forward'),
    dryRun: aBoolean,
  });
  const merge = { ...given, source: required(given.source, 'options.source') };
  if (!given.dryRun) {
    return writeBranch(handle, given, (lease, request) =>
      lease.callUntil(given.signal, 'mergeBranch', request, merge),
    );
  }
  const preview = await handle.callUntil(
    given.signal,
    'previewMerge',
    branchRequest(handle, given),
    merge,
  );
  const conflicts = await decodeConflicts(preview.conflicts);
  return Object.freeze({ canMerge: preview.treeId !== null, ...preview, conflicts });
}

/**
 * The conflicts that a merge of two commits has, sorted by path. Nothing is written.
 *
 * More than 512 MB of text is `GIT_ELIMIT`.
 *
 * @example
 * ```js
 * import { listConflicts } from 'craggy/forge';
 *
 * const [{ path, content }] = await listConflicts(repo, 'main', 'clash');
 * [path, content.toString()]; // => ['src/index.js', 'one\n<<<<<<< …']
 * ```
 */
export async function listConflicts(
  repo: Repository,
  ours: Revision,
  theirs: Revision,
  options?: Abortable,
): Promise<FileConflict[]> {
  const handle = handleOf(repo);
  const { sides, contents } = await handle.callUntil(
    signalOf(options),
    'listConflicts',
    revisionOf(handle, ours, 'ours'),
    revisionOf(handle, theirs, 'theirs'),
  );
  return (await decodeConflicts(sides)).map((conflict, at) =>
    Object.freeze({ ...conflict, content: contents[at] ?? null }),
  );
}

/**
 * Makes the merge commit of `source` into a branch with these answers to its conflicts, and gives
 * its id. Any conflict that is left is a `MergeConflictError`.
 *
 * @example
 * ```js
 * import { resolveConflicts } from 'craggy/forge';
 *
 * await resolveConflicts(repo, {
 *   branch: 'main',
 *   source: 'clash',
 *   expectedOid: await repo.revParseOid('main'), // what the person saw
 *   resolutions: [{ path: 'src/index.js', take: 'theirs' }],
 * });
 * ```
 */
export async function resolveConflicts(
  repo: Repository,
  options: ResolveConflictsOptions,
): Promise<Oid> {
  const handle = handleOf(repo);
  const given = checkOptions(options, { ...mergeSchema(handle), resolutions: listOf(aResolution) });
  const merge = { ...given, source: required(given.source, 'options.source') };
  required(given.resolutions, 'options.resolutions');
  return writeBranch(handle, given, (lease, request) =>
    lease.callUntil(given.signal, 'mergeBranch', request, merge),
  );
}
