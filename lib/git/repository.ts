import { inspect, type InspectOptions } from 'node:util';
import { signalOf } from '../base/checks.js';
import type { ObjectFormat } from '../base/ids.js';
import type { Results } from '../base/results.js';
import type { Signature } from '../base/signature.js';
import type { Abortable, ObjectType, Oid } from '../base/types.js';
import { RepoHandle } from '../native/handle.js';
import { HANDLE } from '../native/owners.js';
import {
  readAttributes,
  type AttributeOptions,
  type Attributes,
  type AttributeValue,
} from './config/attributes.js';
import { Config, replaceConfig } from './config/config.js';
import type { CheckIgnoreOptions } from './config/rules.js';
import * as rules from './config/rules.js';
import {
  applyDiff,
  applyDiffToTree,
  type ApplyOptions,
  type ApplyResult,
  type ApplyToTreeOptions,
  type ApplyToTreeResult,
} from './diff/apply.js';
import {
  diffBetween,
  diffWorkdir,
  parseDiff,
  type MergeBaseOption,
  type ParseDiffOptions,
} from './diff/compare.js';
import type { Diff } from './diff/diff.js';
import type { Hunk } from './diff/hunk.js';
import type { Line } from './diff/line.js';
import { formatPatch, type FormatPatchOptions } from './diff/mbox-series.js';
import type { DiffOptions, WorkdirDiffOptions } from './diff/options.js';
import { registerRepository } from './facade.js';
import { Blame, type BlameOptions } from './history/blame.js';
import { decorationsOf } from './history/decorations.js';
import { MailmapRules } from './history/mailmap.js';
import {
  findMergeBases,
  shortIdOf,
  type LastCommitsOptions,
  type ShortIdOptions,
} from './history/queries.js';
import type { MergeBaseArguments } from './history/questions.js';
import * as history from './history/questions.js';
import type { WalkOptions } from './history/walk-options.js';
import { Walker } from './history/walker.js';
import * as merges from './merge/commits.js';
import type { CherrypickOptions, PickOptions } from './merge/picking.js';
import type { MergeAnalysis, MergeCommitsOptions } from './merge/trees.js';
import type { Blob, BlobReadOptions } from './objects/blob.js';
import type { Commit } from './objects/commit.js';
import type { OdbObject } from './objects/git-object.js';
import type { HashOptions } from './objects/hashing.js';
import * as hashing from './objects/hashing.js';
import type { AnyObject } from './objects/kinds.js';
import { chosenRef, listNotes, type NoteEntry } from './objects/notes.js';
import type { ExpandOidsOptions } from './objects/store.js';
import * as objects from './objects/store.js';
import type { DiscoverOptions, InitOptions, OpenOptions } from './opening.js';
import * as opening from './opening.js';
import * as commands from './porcelain/commands.js';
import type { CommitIndexOptions } from './porcelain/commit.js';
import { describe, type DescribeOptions } from './porcelain/describe.js';
import { Mailmap } from './porcelain/mailmap.js';
import type { MergeOptions, MergeResult } from './porcelain/merge.js';
import type { PullOptions, PullResult } from './porcelain/pull.js';
import { StashCollection } from './porcelain/stashes.js';
import { stateOf, type OperationState } from './porcelain/state.js';
import { switchBranch, type SwitchOptions } from './porcelain/switch.js';
import { WorktreeCollection } from './porcelain/worktrees.js';
import type { RefFormat } from './refs/ref-format.js';
import type { Branch } from './refs/branch.js';
import { BranchCollection } from './refs/branches.js';
import * as heads from './refs/head.js';
import type { Reference } from './refs/reference.js';
import { ReferenceCollection } from './refs/references.js';
import { TagCollection } from './refs/tags.js';
import type { CloneOptions } from './remote/clone.js';
import * as transfers from './remote/commands.js';
import type { FetchOptions, FetchResult } from './remote/fetch.js';
import type { PushResult } from './remote/push-results.js';
import type { PushOptions } from './remote/push-options.js';
import type { Remote } from './remote/remote.js';
import { RemoteCollection } from './remote/remotes.js';
import type { Revision } from './revision.js';
import { am, type AmOptions } from './sequencer/am.js';
import type { Outcome, SequenceOptions } from './sequencer/options.js';
import { pick, revert, type PickCommitsOptions, type RevertOptions } from './sequencer/picks.js';
import { rebase, type RebaseBranchOptions } from './sequencer/rebase.js';
import { abort, resume } from './sequencer/resuming.js';
import type { Ident } from './setup.js';
import * as setup from './setup.js';
import type { CheckoutOptions, CheckoutTreeOptions, ResetOptions } from './staging/checkout.js';
import {
  addPaths,
  restorePaths,
  stageContent,
  unstagePaths,
  type AddOptions,
  type PathOptions,
  type RestoreOptions,
} from './staging/everyday.js';
import { applyHunks, applyLines, type HunkOptions } from './staging/hunks.js';
import { indexFor, linkOf, type Index } from './staging/index-file.js';
import * as checkouts from './staging/moving.js';
import {
  statusOf,
  statusOfFile,
  type Status,
  type StatusFlag,
  type StatusOptions,
} from './staging/status.js';
import { SparseCheckout } from './staging/sparse.js';
import type { CleanOptions, MoveOptions, RemoveOptions } from './staging/tidying.js';
import * as tidying from './staging/tidying.js';
import { SubmoduleCollection } from './submodules/submodules.js';
import { Watch, type RepositoryChange } from './watching/watch.js';

/** A Git repository. Reads run in parallel; writes run one at a time, in the order of the calls. */
export class Repository implements AsyncDisposable {
  readonly #handle: RepoHandle;
  /** Its references, by their full names. */
  readonly references: ReferenceCollection;
  /** Its local and remote-tracking branches. */
  readonly branches: BranchCollection;
  /** Its tags. */
  readonly tags: TagCollection;
  #index: Index | undefined;
  /** Its stashes. */
  readonly stashes: StashCollection;
  /** Its work trees. */
  readonly worktrees: WorktreeCollection;
  /** Its sparse checkout. */
  readonly sparse: SparseCheckout;
  /** Its submodules. */
  readonly submodules: SubmoduleCollection;
  #config: Config;
  /** Its remotes. */
  readonly remotes: RemoteCollection;

  /** @internal */
  constructor(handle: RepoHandle) {
    if (!(handle instanceof RepoHandle)) {
      throw new TypeError('a Repository comes from Repository.open, discover, bare or initAt');
    }
    this.#handle = handle;
    this.references = new ReferenceCollection(handle);
    this.branches = new BranchCollection(handle);
    this.tags = new TagCollection(handle);
    this.stashes = new StashCollection(handle);
    this.worktrees = new WorktreeCollection(handle);
    this.sparse = new SparseCheckout(handle);
    this.submodules = new SubmoduleCollection(handle);
    this.#config = new Config({ handle, source: { kind: 'repository' } });
    this.remotes = new RemoteCollection(handle);
  }

  /** Opens a work tree or a git directory. */
  static open(path: string, options?: OpenOptions): Promise<Repository> {
    return opening.openAt(path, options);
  }

  /** As `open`, on the calling thread. */
  static openSync(path: string, options?: OpenOptions): Repository {
    return opening.openAtSync(path, options);
  }

  /** Opens a git directory, and leaves out its work tree if it has one. */
  static bare(path: string, options?: OpenOptions): Promise<Repository> {
    return opening.openAt(path, options, true);
  }

  /** Opens the repository that holds a path, which is the current folder by default. */
  static discover(path = '.', options?: DiscoverOptions): Promise<Repository> {
    return opening.discover(path, options);
  }

  /** As `discover`, on the calling thread. */
  static discoverSync(path = '.', options?: DiscoverOptions): Repository {
    return opening.discoverSync(path, options);
  }

  /** Makes a repository, and the folders above it. One that is there already is opened as it is. */
  static initAt(path: string, options?: InitOptions): Promise<Repository> {
    return opening.initAt(path, options);
  }

  /** Clones into a folder that is empty or not there. After a failure, what it made is gone. */
  static cloneAt(url: string, path: string, options?: CloneOptions): Promise<Repository> {
    return opening.cloneAt(url, path, options);
  }

  /** The id that this content would have. */
  static hashData(content: Uint8Array | string, type: ObjectType, options?: HashOptions): Oid {
    return hashing.hashData(content, type, options);
  }

  /** The id that a file's bytes would have, with no filter applied. */
  static hashFile(path: string, type: ObjectType, options?: HashOptions & Abortable): Promise<Oid> {
    return hashing.hashFile(path, type, options);
  }

  /** The hash that names its objects. */
  get objectFormat(): ObjectFormat {
    return this.#handle.objectFormat;
  }

  /** How it keeps its references. */
  get refFormat(): RefFormat {
    return this.#handle.location.usesReftable ? 'reftable' : 'files';
  }

  // Where it is, how it is set up, and its end.

  /** @internal */
  get [HANDLE](): RepoHandle {
    return this.#handle;
  }

  /** The git directory, with a final slash. */
  get path(): string {
    return this.#handle.location.path;
  }

  /** The work tree, with a final slash. Null if the repository is bare. */
  get workdir(): string | null {
    return this.#handle.settings.workdir ?? this.#handle.location.workdir;
  }

  /** Uses another folder as the work tree, in the calls that follow. Nothing on disk changes. */
  setWorkdir(path: string): void {
    setup.setWorkdir(this.#handle, path);
  }

  /** Whether it has no work tree. */
  get isBare(): boolean {
    return this.workdir === null;
  }

  /** The namespace of its references, as in gitnamespaces(7), if one is set. */
  get namespace(): string | null {
    return this.#handle.settings.namespace ?? null;
  }

  /** Makes the calls that follow see only the references of this namespace, or all of them. */
  setNamespace(name: string | null): void {
    setup.setNamespace(this.#handle, name);
  }

  /** Who the reflog says moved a reference, as far as `setIdent` has said. */
  get ident(): Ident {
    const { identName: name, identEmail: email } = this.#handle.settings;
    return { ...(name && { name }), ...(email && { email }) };
  }

  /** Sets who the reflog says moved a reference, in the calls that follow. */
  setIdent(ident: Ident | null): void {
    setup.setIdent(this.#handle, ident);
  }

  /** The committer, now, from the environment and the configuration. Null if it is not known. */
  defaultSignature(): Promise<Signature | null> {
    return setup.defaultSignature(this.#handle);
  }

  /** Whether it has no commit on HEAD and no references. */
  async isEmpty(): Promise<boolean> {
    return this.#handle.call('isEmpty');
  }

  /** Whether it is a shallow clone. */
  async isShallow(): Promise<boolean> {
    return this.#handle.call('isShallow');
  }

  /** Waits for the calls in flight, then frees all that it holds. Later calls are `GIT_ECLOSED`. */
  close(): Promise<void> {
    return this.#handle.close();
  }

  /** As `close`, on the calling thread. With calls in flight, it closes once they have ended. */
  closeSync(): void {
    this.#handle.closeSync();
  }

  /** Closes it at the end of an `await using` block. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  /** Where it is, as plain data. */
  toJSON(): { path: string; workdir: string | null } {
    return { path: this.path, workdir: this.workdir };
  }

  /** @internal */
  [inspect.custom](_depth: number, options: InspectOptions): string {
    return `Repository ${inspect(this.toJSON(), options)}`;
  }

  // Objects. An id may be abbreviated to four digits or more.

  /** Whether it has this object. */
  exists(oid: Oid): Promise<boolean> {
    return objects.exists(this.#handle, oid);
  }

  /** An object as it is stored. */
  read(oid: Oid): Promise<OdbObject> {
    return objects.read(this.#handle, oid);
  }

  /** An object's kind and size in bytes, without reading it. */
  readHeader(oid: Oid): Promise<{ type: ObjectType; len: number }> {
    return objects.readHeader(this.#handle, oid);
  }

  /** Stores an object, and gives its id. A malformed one, or an unsafe tree, is refused. */
  write(content: Uint8Array | string, type: ObjectType): Promise<Oid> {
    return objects.write(this.#handle, content, type);
  }

  /** The object with this id. */
  lookup(oid: Oid): Promise<AnyObject> {
    return objects.lookup(this.#handle, oid);
  }

  /** As `lookup`, on the calling thread. */
  lookupSync(oid: Oid): AnyObject {
    return objects.lookupSync(this.#handle, oid);
  }

  /** The objects with these ids, in the same order, read on all cores. */
  lookupMany(oids: readonly Oid[], options?: Abortable): Promise<AnyObject[]> {
    return objects.lookupMany(this.#handle, oids, options);
  }

  /** The object that `git rev-parse` finds for `spec`, such as `main~2` or `v1.0:README.md`. */
  revParse(spec: string, options?: Abortable): Promise<AnyObject> {
    return objects.revParse(this.#handle, spec, options);
  }

  /** As `revParse`, on the calling thread. */
  revParseSync(spec: string): AnyObject {
    return objects.revParseSync(this.#handle, spec);
  }

  /** The id of what `revParse` gives. */
  revParseOid(spec: string, options?: Abortable): Promise<Oid> {
    return objects.revParseOid(this.#handle, spec, options);
  }

  /** As `revParseOid`, on the calling thread. */
  revParseOidSync(spec: string): Oid {
    return objects.revParseOidSync(this.#handle, spec);
  }

  /** The file at a literal path in a revision. Null if there is none, or a folder is there. */
  blobAt(revision: Revision, path: string, options?: BlobReadOptions): Promise<Blob | null> {
    return objects.blobAt(this.#handle, revision, path, options);
  }

  /** As `blobAt`, on the calling thread. */
  blobAtSync(revision: Revision, path: string, options?: BlobReadOptions): Blob | null {
    return objects.blobAtSync(this.#handle, revision, path, options);
  }

  /** The full id for each short one. Those that are absent or ambiguous are left out. */
  expandOids(oids: readonly string[], options?: ExpandOidsOptions): Promise<Record<string, Oid>> {
    return objects.expandOids(this.#handle, oids, options);
  }

  /** The shortest form of an id that names one object, as `git rev-parse --short`. */
  shortId(revision: Revision, options?: ShortIdOptions): Promise<string> {
    return shortIdOf(this.#handle, revision, options);
  }

  /** The id of every object that it has, in order of id. */
  ids(options?: Abortable): Results<Oid> {
    return objects.ids(this.#handle, options);
  }

  // References.

  /** The branch that HEAD is on, or HEAD itself when detached. Null if the branch is unborn. */
  head(): Promise<Reference | null> {
    return heads.head(this.#handle);
  }

  /** As `head`, on the calling thread. */
  headSync(): Reference | null {
    return heads.headSync(this.#handle);
  }

  /**
   * Puts HEAD on a branch, by its full name, which need not exist yet. Any other reference
   * detaches HEAD at its commit. The index and the work tree stay as they are.
   */
  setHead(ref: string | Reference): Promise<void> {
    return heads.setHead(this.#handle, ref);
  }

  /** Whether HEAD names a commit and not a branch. */
  async isHeadDetached(): Promise<boolean> {
    return (await this.#handle.call('headState')).isDetached;
  }

  /** Whether HEAD is on a branch that has no commit yet. */
  async isHeadUnborn(): Promise<boolean> {
    return (await this.#handle.call('headState')).isUnborn;
  }

  /** The commit at HEAD. Null if the branch is unborn. */
  lastCommit(): Promise<Commit | null> {
    return heads.lastCommit(this.#handle);
  }

  /** The same as `references.get`. */
  ref(name: string): Promise<Reference | null> {
    return this.references.get(name);
  }

  /** The same as `references.list`. */
  refs(glob?: string): Promise<Reference[]> {
    return this.references.list(glob);
  }

  /** The same as `references.names`. */
  refNames(glob?: string): Promise<string[]> {
    return this.references.names(glob);
  }

  /** Makes a branch at a commit, which is HEAD's by default. */
  createBranch(name: string, target: Revision = 'HEAD'): Promise<Branch> {
    return this.branches.create(name, target);
  }

  // History.

  /** The commits that lead to `from`, as `git log` lists them. A string may be a range, `a..b`. */
  walk(from?: Revision | readonly Revision[], options?: WalkOptions): Walker {
    return Walker.walk(this, from, options);
  }

  /**
   * By commit, the full names of what points to it, as in `git log --decorate=full`: HEAD, and then
   * branches, the stash and tags by name.
   */
  decorations(options?: Abortable): Promise<Record<Oid, string[]>> {
    return decorationsOf(this.#handle, options);
  }

  /** The best common ancestor, as `git merge-base`. Null if the histories are unrelated. */
  async mergeBase(...revisions: MergeBaseArguments): Promise<Oid | null> {
    return (await findMergeBases(this.#handle, revisions))[0] ?? null;
  }

  /** All the best common ancestors, newest first, as `git merge-base --all`. */
  mergeBases(...revisions: MergeBaseArguments): Promise<Oid[]> {
    return findMergeBases(this.#handle, revisions);
  }

  /** The number of commits that only `local` has, and the number that only `upstream` has. */
  aheadBehind(
    local: Revision,
    upstream: Revision,
    options?: Abortable,
  ): Promise<{ ahead: number; behind: number }> {
    return history.aheadBehind(this.#handle, local, upstream, options);
  }

  /** Whether `ancestor` is in the history of `commit`. A commit is not its own descendant. */
  isDescendantOf(commit: Revision, ancestor: Revision, options?: Abortable): Promise<boolean> {
    return history.isDescendantOf(this.#handle, commit, ancestor, options);
  }

  /**
   * For each literal path, the commit of `git log -1 revision -- path`, all in one pass. A path
   * that no commit touched is left out.
   */
  lastCommitsFor(
    revision: Revision,
    paths: readonly string[],
    options?: LastCommitsOptions,
  ): Promise<Map<string, Commit>> {
    return history.lastCommitsFor(this.#handle, revision, paths, options);
  }

  /** As `lastCommitsFor`, on the calling thread. */
  lastCommitsForSync(revision: Revision, paths: readonly string[]): Map<string, Commit> {
    return history.lastCommitsForSync(this.#handle, revision, paths);
  }

  /** Which commit wrote each line of a file, as `git blame`, through merges and renames. */
  blame(path: string, options?: BlameOptions): Promise<Blame> {
    return Blame.create(this, path, options);
  }

  // Diffs.

  /** What changes from one tree or commit to another, or to an index. Null is the empty tree. */
  diff(
    from: Revision | null,
    to: Revision | Index | null,
    options?: DiffOptions & MergeBaseOption,
  ): Promise<Diff> {
    return diffBetween(this.#handle, from, to, options);
  }

  /** What changes from a tree or commit to the work tree, as `git diff <revision>`. */
  diffWorkdir(
    from: Revision | null = 'HEAD',
    options?: WorkdirDiffOptions & MergeBaseOption,
  ): Promise<Diff> {
    return diffWorkdir(this.#handle, from, options);
  }

  /**
   * The commits of a range, oldest first and without merges, as a mailbox for `am`. As in
   * `git format-patch --stdout`, a single revision stands for all that HEAD has since it.
   */
  formatPatch(range: Revision, options?: FormatPatchOptions): Promise<Buffer> {
    return formatPatch(this, range, options);
  }

  /** Reads a patch from `git diff`, `git format-patch` or `diff -u`. */
  diffFromBuffer(patch: string | Uint8Array, options?: ParseDiffOptions): Promise<Diff> {
    return parseDiff(this.#handle, patch, options);
  }

  /** Applies a diff by merging it. Conflicts are no error: they are in the result. */
  apply(diff: Diff, options: ApplyOptions & { threeWay: boolean }): Promise<ApplyResult>;

  /**
   * Applies a diff to the work tree, the index or both. If any part does not apply, it is
   * `GIT_EAPPLYFAIL`, and nothing changes.
   */
  apply(diff: Diff, options?: ApplyOptions): Promise<void>;

  apply(diff: Diff, options?: ApplyOptions): Promise<unknown> {
    return applyDiff(this.#handle, diff, options);
  }

  /** Merges a diff into a tree, or a commit's, and gives the new tree with any conflicts. */
  applyToTree(
    diff: Diff,
    tree: Revision,
    options: ApplyToTreeOptions & { threeWay: boolean },
  ): Promise<ApplyToTreeResult>;

  /** Writes the tree that a diff makes of another tree, or of a commit's, and gives its id. */
  applyToTree(diff: Diff, tree: Revision, options?: ApplyToTreeOptions): Promise<Oid>;

  applyToTree(diff: Diff, tree: Revision, options?: ApplyToTreeOptions): Promise<unknown> {
    return applyDiffToTree(this.#handle, diff, tree, options);
  }

  // The index and the work tree.

  /** Its index. Each call gives the same one. */
  async index(): Promise<Index> {
    const handle = this.#handle;
    const native = await handle.call('repositoryIndex');
    if (this.#index) handle.free(native);
    return (this.#index ??= indexFor(handle, native));
  }

  /** Uses another index in the calls that follow, as `GIT_INDEX_FILE` does. */
  async setIndex(index: Index): Promise<void> {
    const handle = this.#handle;
    handle.checkOpen();
    await linkOf(handle, index).adopt(handle);
    this.#index = index;
  }

  /** The branch, and the paths that differ between HEAD, the index and the work tree. */
  status(options?: StatusOptions): Promise<Status>;

  /** One file's status: empty if it has not changed, and null if there is no such file. */
  status(path: string): Promise<StatusFlag[] | null>;

  async status(given?: StatusOptions | string): Promise<Status | StatusFlag[] | null> {
    const handle = this.#handle;
    return typeof given === 'string' ? statusOfFile(handle, given) : statusOf(handle, given);
  }

  /**
   * What changes from now on, whoever changes it, a burst at a time. It sees all that happens after
   * a later `status` has resolved, and on Linux makes that quicker. Leaving the loop or `close` ends it.
   */
  watch(options?: Abortable): AsyncIterableIterator<RepositoryChange> {
    return new Watch(this.#handle, options);
  }

  /** Stages the matching files, new, changed or deleted, as `git add`. By default, all. */
  async add(paths: string | readonly string[] = '.', options?: AddOptions): Promise<void> {
    await addPaths(this.#handle, paths, options);
  }

  /** Makes the matching index entries those of HEAD, and leaves the files. By default, all. */
  async unstage(paths: string | readonly string[] = '.', options?: PathOptions): Promise<void> {
    await unstagePaths(this.#handle, paths, options);
  }

  /** Discards the unstaged changes of the matching files, as `git restore`. */
  async restore(paths: string | readonly string[], options?: RestoreOptions): Promise<void> {
    await restorePaths(this.#handle, paths, options);
  }

  /** Stages hunks of a diff from the index to the work tree: all of them, or none. */
  async stageHunks(hunks: Hunk | readonly Hunk[], options?: HunkOptions): Promise<void> {
    await applyHunks(this.#handle, hunks, false, options);
  }

  /** Takes hunks of a diff from HEAD to the index back out of the index: all of them, or none. */
  async unstageHunks(hunks: Hunk | readonly Hunk[], options?: HunkOptions): Promise<void> {
    await applyHunks(this.#handle, hunks, true, options);
  }

  /** Stages some of the lines of a hunk of a diff from the index to the work tree. */
  stageLines(hunk: Hunk, lines: Line | readonly Line[], options?: HunkOptions): Promise<void> {
    return applyLines(this.#handle, hunk, lines, 'stage', options);
  }

  /** Takes some of the lines of a hunk of a diff from HEAD to the index back out of the index. */
  unstageLines(hunk: Hunk, lines: Line | readonly Line[], options?: HunkOptions): Promise<void> {
    return applyLines(this.#handle, hunk, lines, 'unstage', options);
  }

  /** Undoes in the file some of the lines of a hunk of a diff to the work tree. */
  discardLines(hunk: Hunk, lines: Line | readonly Line[], options?: HunkOptions): Promise<void> {
    return applyLines(this.#handle, hunk, lines, 'discard', options);
  }

  /** Stages this content for a literal path, as `add` would if the file held it. The file stays. */
  stageContent(path: string, content: Uint8Array | string, options?: Abortable): Promise<void> {
    return stageContent(this.#handle, path, content, options);
  }

  /** Deletes untracked files, and gives them as `git clean` prints them. Other repositories stay. */
  clean(options?: CleanOptions): Promise<string[]> {
    return tidying.clean(this.#handle, options);
  }

  /**
   * Removes the matching tracked files, as `git rm -r`, and gives their paths. If local changes
   * would be lost, it is a `CheckoutConflictError` and nothing changes.
   */
  remove(paths: string | readonly string[], options?: RemoveOptions): Promise<string[]> {
    return tidying.remove(this.#handle, paths, options);
  }

  /** Renames a tracked file, folder or submodule, or moves any into a folder, as `git mv`. */
  move(from: string | readonly string[], to: string, options?: MoveOptions): Promise<void> {
    return tidying.move(this.#handle, from, to, options);
  }

  /** Brings the index and the work tree to a tree, and leaves HEAD where it is. */
  checkoutTree(revision: Revision, options?: CheckoutTreeOptions): Promise<void> {
    return checkouts.checkoutTree(this.#handle, revision, options);
  }

  /** As `checkoutTree('HEAD')`. With the strategy `force`, it discards local changes. */
  async checkoutHead(options?: CheckoutTreeOptions): Promise<void> {
    return this.checkoutTree('HEAD', options);
  }

  /** As `checkoutTree`, from an index, or with null from its own. Conflicts get markers. */
  checkoutIndex(index: Index | null, options?: CheckoutTreeOptions): Promise<void> {
    return checkouts.checkoutIndex(this.#handle, index, options);
  }

  /** Moves the current branch. `mixed` resets the index too, and `hard` the tracked files as well. */
  reset(
    revision: Revision,
    mode: 'soft' | 'mixed' | 'hard',
    options?: ResetOptions,
  ): Promise<void> {
    return checkouts.reset(this.#handle, revision, mode, options);
  }

  /** Sets the matching index entries to a revision's, and writes the index. With none, removes them. */
  resetPath(pathspec: string | readonly string[], revision: Revision | null = null): Promise<void> {
    return checkouts.resetPath(this.#handle, pathspec, revision);
  }

  // Everyday commands, each of which leaves the repository as git's would.

  /**
   * Commits the index, and concludes any merge, cherry-pick or revert. Without a message it takes
   * the one that they prepared, or the amended commit's.
   */
  commit(message?: string | null, options?: CommitIndexOptions): Promise<Oid> {
    return commands.commitIndex(this.#handle, message, options);
  }

  /**
   * Checks out a local branch and puts HEAD on it, or detaches HEAD at any other revision. If local
   * changes are in the way, it is a `CheckoutConflictError` and nothing changes. `hooks` runs the
   * `post-checkout` hook.
   */
  checkout(revision: Revision, options?: CheckoutOptions & { hooks?: boolean }): Promise<void> {
    return commands.checkout(this.#handle, revision, options);
  }

  /**
   * Goes to a branch, or with `-` to the one before, and carries local changes along. A name that
   * only one remote has becomes a branch that tracks it.
   */
  async switch(branch: string | Reference, options?: SwitchOptions): Promise<void> {
    return switchBranch(this.#handle, branch, options);
  }

  /**
   * Merges a revision into HEAD. Conflicts are no error: they are in the result, the index and the
   * files, until `commit`, `continue` or `abort`.
   */
  merge(revision: Revision, options?: MergeOptions): Promise<MergeResult> {
    return commands.mergeRevision(this.#handle, revision, options);
  }

  /**
   * Replays the branch's own commits on `upstream`, by default the configured one, as `git rebase`.
   * Merges, and commits whose patch the upstream has, are left out.
   */
  rebase(upstream?: Revision | null, options?: RebaseBranchOptions): Promise<Outcome> {
    return rebase(this.#handle, upstream, options);
  }

  /** Makes commits again on HEAD, as `git cherry-pick`: one, a list, or a range such as `a..b`. */
  pick(revisions: Revision | readonly Revision[], options?: PickCommitsOptions): Promise<Outcome> {
    return pick(this.#handle, revisions, options);
  }

  /** Undoes commits, each with a new one, as `git revert`. A range is undone newest first. */
  revert(revisions: Revision | readonly Revision[], options?: RevertOptions): Promise<Outcome> {
    return revert(this.#handle, revisions, options);
  }

  /** Makes a commit of each patch in a mailbox, as `git am`. */
  am(mailbox: string | Uint8Array, options?: AmOptions): Promise<Outcome> {
    return am(this.#handle, mailbox, options);
  }

  /**
   * Commits what is staged, and goes on with the merge, rebase, pick, revert or `am` that git or
   * craggy began. While conflicts remain, it changes nothing, and gives them again.
   */
  continue(options?: SequenceOptions): Promise<Outcome> {
    return resume(this.#handle, 'continue', options);
  }

  /** Leaves out the step that has stopped, discards its changes, and goes on. */
  skip(options?: SequenceOptions): Promise<Outcome> {
    return resume(this.#handle, 'skip', options);
  }

  /** Gives up whatever is under way, and goes back to where it began, as its `--abort` does. */
  abort(options?: ResetOptions): Promise<void> {
    return abort(this.#handle, options);
  }

  /**
   * Gives up a merge, cherry-pick or revert. Changes from before it that were not staged stay.
   * @deprecated Use `abort`, which gives up these and all else.
   */
  abortMerge(options?: ResetOptions): Promise<void> {
    return commands.abortMerge(this.#handle, options);
  }

  /** Fetches, and brings the upstream into HEAD. After a rebase's conflicts, see `continue`. */
  pull(options?: PullOptions): Promise<PullResult> {
    return commands.pullUpstream(this.#handle, options);
  }

  /** The merge, rebase or other command that is under way, if any. */
  async state(): Promise<OperationState> {
    return stateOf(this.#handle);
  }

  /** Names a commit after its nearest tag, as `git describe`. Null if no tag leads to it. */
  async describe(revision: Revision = 'HEAD', options?: DescribeOptions): Promise<string | null> {
    return describe(this.#handle, revision, options);
  }

  /** The rules of `.mailmap`, `mailmap.blob` and `mailmap.file`, as they are now. */
  async mailmap(options?: Abortable): Promise<Mailmap> {
    return new Mailmap(await MailmapRules.read(this.#handle, signalOf(options)));
  }

  // Merges.

  /** The ways in which a commit can be merged into HEAD. */
  mergeAnalysis(theirs: Revision, options?: Abortable): Promise<MergeAnalysis[]> {
    return merges.mergeAnalysis(this.#handle, theirs, options);
  }

  /** Merges two commits, and gives the result as an index in memory, with any conflicts. */
  mergeCommits(ours: Revision, theirs: Revision, options?: MergeCommitsOptions): Promise<Index> {
    return merges.mergeCommits(this.#handle, ours, theirs, options);
  }

  /**
   * Applies a commit to the index and the work tree, and leaves any conflict there. It does not
   * commit: it sets `CHERRY_PICK_HEAD`, so that `git commit` keeps the author and the message.
   * `pick` commits too, and takes ranges.
   */
  cherrypick(commit: Revision, options?: CherrypickOptions): Promise<void> {
    return merges.cherrypick(this.#handle, commit, options);
  }

  /** Applies a commit to `ours`, and gives the result as an index in memory. */
  cherrypickCommit(commit: Revision, ours: Revision, options?: PickOptions): Promise<Index> {
    return merges.pick(this.#handle, 'cherrypickCommit', commit, ours, options);
  }

  /** Undoes a commit in `ours`, and gives the result as an index in memory. */
  revertCommit(commit: Revision, ours: Revision, options?: PickOptions): Promise<Index> {
    return merges.pick(this.#handle, 'revertCommit', commit, ours, options);
  }

  // Configuration, attributes, ignore rules and notes.

  /** Its configuration, with the user's and the system's beneath it. */
  get config(): Config {
    return this.#config;
  }

  /** Makes the calls that follow use another configuration in place of its own. */
  async setConfig(config: Config): Promise<void> {
    await replaceConfig(this.#handle, config);
    this.#config = config;
  }

  /** A path's attributes, as `git check-attr --all`. A final slash marks a folder. */
  attributes(path: string, options?: AttributeOptions): Promise<Attributes> {
    return readAttributes(this.#handle, path, options);
  }

  /** One attribute of a path. Null if it is unspecified. */
  fetchAttributes(
    path: string,
    name: string,
    options?: AttributeOptions,
  ): Promise<AttributeValue | null>;

  /** These attributes of a path, or all that it has, by name. */
  fetchAttributes(
    path: string,
    names?: readonly string[] | null,
    options?: AttributeOptions,
  ): Promise<Record<string, AttributeValue | null>>;

  fetchAttributes(
    path: string,
    names?: string | readonly string[] | null,
    options?: AttributeOptions,
  ): Promise<unknown> {
    return rules.fetchAttributes(this.#handle, path, names, options);
  }

  /** Whether the ignore rules cover a path, tracked or not, as `git check-ignore --no-index`. */
  isPathIgnored(path: string): Promise<boolean> {
    return rules.isPathIgnored(this.#handle, path);
  }

  /** Those of the paths that are ignored and not tracked, as `git check-ignore` prints them. */
  checkIgnore(paths: string | readonly string[], options?: CheckIgnoreOptions): Promise<string[]> {
    return rules.checkIgnore(this.#handle, paths, options);
  }

  /** Where notes go by default: `GIT_NOTES_REF`, `core.notesRef`, or `refs/notes/commits`. */
  defaultNotesRef(): Promise<string> {
    return this.#handle.call('notesRef', chosenRef(this.#handle));
  }

  /** Every note under a reference, as `git notes list`. */
  notes(ref?: string, options?: Abortable): Results<NoteEntry> {
    return listNotes(this.#handle, chosenRef(this.#handle, ref), signalOf(options));
  }

  // Remotes.

  /**
   * Downloads objects and moves references: all of them, or after a failure none. `remote` is a
   * name or a URL, and by default the current branch's remote, or else `origin`.
   */
  fetch(remote?: string | Remote | null, options?: FetchOptions): Promise<FetchResult> {
    return transfers.fetch(this.#handle, remote, options);
  }

  /**
   * Pushes, by default the current branch to where `git push` would. `remote` is a name or a URL.
   * Any refusal is a `PushRejectedError`.
   */
  push(
    remote?: string | Remote | null,
    refspecs?: string | readonly string[] | null,
    options?: PushOptions,
  ): Promise<PushResult> {
    return transfers.push(this.#handle, remote, refspecs, options);
  }
}

registerRepository((handle) => new Repository(handle));
