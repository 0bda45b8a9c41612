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

  /**
   * Opens a work tree or a git directory.
   *
   * It sees what git or another process does to it, so a server can keep it open.
   *
   * @example
   * ```js
   * const site = await Repository.open('.', { trusted: true, hooks: true });
   * site.isBare; // => false
   * await site.close();
   * ```
   */
  static open(path: string, options?: OpenOptions): Promise<Repository> {
    return opening.openAt(path, options);
  }

  /** As `open`, on the calling thread. */
  static openSync(path: string, options?: OpenOptions): Repository {
    return opening.openAtSync(path, options);
  }

  /**
   * Opens a git directory, and leaves out its work tree if it has one.
   *
   * @example
   * ```js
   * const bare = await Repository.bare('.git');
   * bare.workdir; // => null
   * ```
   */
  static bare(path: string, options?: OpenOptions): Promise<Repository> {
    return opening.openAt(path, options, true);
  }

  /**
   * Opens the repository that holds a path, which is the current folder by default.
   *
   * @example
   * ```js
   * const found = await Repository.discover('src');
   * found.workdir === repo.workdir; // => true
   * ```
   */
  static discover(path = '.', options?: DiscoverOptions): Promise<Repository> {
    return opening.discover(path, options);
  }

  /** As `discover`, on the calling thread. */
  static discoverSync(path = '.', options?: DiscoverOptions): Repository {
    return opening.discoverSync(path, options);
  }

  /**
   * Makes a repository, and the folders above it. One that is there already is opened as it is.
   *
   * As `git init` does, it copies the folder that `GIT_TEMPLATE_DIR` or `init.templateDir` names,
   * and `core.sharedRepository` from the user's settings. To a repository that exists it adds the
   * template's files that are missing. Another `refFormat` than that one has is `GIT_EEXISTS`.
   *
   * @example
   * ```js
   * const fresh = await Repository.initAt('new.git', { bare: true, initialBranch: 'main' });
   * await fresh.isEmpty(); // => true
   * ```
   */
  static initAt(path: string, options?: InitOptions): Promise<Repository> {
    return opening.initAt(path, options);
  }

  /**
   * Clones into a folder that is empty or not there. After a failure, what it made is gone.
   *
   * `url` may also be a folder or a bundle. A plain path hard-links the object files, as git does.
   * A `file://` URL builds a pack of only what is reachable, which takes much longer. The tags and
   * remote-tracking branches of a new clone have no reflog until they move. Once it has begun to
   * write files, an abort takes effect only when all are written.
   *
   * @example
   * ```js
   * const copy = await Repository.cloneAt('https://git.example.com/team/app.git', 'app', {
   *   depth: 1,
   *   onProgress: ({ phase, current, total }) => console.log(phase, current, total),
   * });
   * await copy.isShallow(); // => true
   * ```
   */
  static cloneAt(url: string, path: string, options?: CloneOptions): Promise<Repository> {
    return opening.cloneAt(url, path, options);
  }

  /**
   * The id that this content would have.
   *
   * @example
   * ```js
   * Repository.hashData('', 'blob'); // => 'e69de29bb2d1d6434b8b29ae775ad8c2e48c5391'
   * ```
   */
  static hashData(content: Uint8Array | string, type: ObjectType, options?: HashOptions): Oid {
    return hashing.hashData(content, type, options);
  }

  /**
   * The id that a file's bytes would have, with no filter applied.
   *
   * @example
   * ```js
   * await Repository.hashFile('README.md', 'blob'); // => '5f1d…'
   * ```
   */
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

  /**
   * Uses another folder as the work tree, in the calls that follow. Nothing on disk changes.
   *
   * @example
   * ```js
   * await fs.mkdir('export');
   * repo.setWorkdir('export');
   * ```
   */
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

  /**
   * Makes the calls that follow see only the references of this namespace, or all of them.
   *
   * @example
   * ```js
   * repo.setNamespace('team');
   * await repo.branches.names(); // => []
   * ```
   */
  setNamespace(name: string | null): void {
    setup.setNamespace(this.#handle, name);
  }

  /** Who the reflog says moved a reference, as far as `setIdent` has said. */
  get ident(): Ident {
    const { identName: name, identEmail: email } = this.#handle.settings;
    return { ...(name && { name }), ...(email && { email }) };
  }

  /**
   * Sets who the reflog says moved a reference, in the calls that follow.
   *
   * @example
   * ```js
   * repo.setIdent({ name: 'Release Bot', email: 'bot@example.com' });
   * ```
   */
  setIdent(ident: Ident | null): void {
    setup.setIdent(this.#handle, ident);
  }

  /**
   * The committer, now, from the environment and the configuration. Null if it is not known.
   *
   * @example
   * ```js
   * await repo.defaultSignature(); // => { name: 'Test User', email: 'user@example.com' }
   * ```
   */
  defaultSignature(): Promise<Signature | null> {
    return setup.defaultSignature(this.#handle);
  }

  /**
   * Whether it has no commit on HEAD and no references.
   *
   * @example
   * ```js
   * await repo.isEmpty(); // => false
   * ```
   */
  async isEmpty(): Promise<boolean> {
    return this.#handle.call('isEmpty');
  }

  /**
   * Whether it is a shallow clone.
   *
   * @example
   * ```js
   * if (await repo.isShallow()) await repo.fetch('origin', { unshallow: true });
   * ```
   */
  async isShallow(): Promise<boolean> {
    return this.#handle.call('isShallow');
  }

  /**
   * Waits for the calls in flight, then frees all that it holds. Later calls are `GIT_ECLOSED`.
   *
   * Objects and references that you hold stay readable. An open repository does not keep the
   * process alive, and the garbage collector closes a forgotten one.
   *
   * @example
   * ```js
   * const commit = await repo.lastCommit();
   * await repo.close();
   * commit.summary; // => 'Say more'
   * ```
   */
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

  /**
   * Whether it has this object.
   *
   * @example
   * ```js
   * await repo.exists(await repo.revParseOid('main')); // => true
   * ```
   */
  exists(oid: Oid): Promise<boolean> {
    return objects.exists(this.#handle, oid);
  }

  /**
   * An object as it is stored.
   *
   * Replace refs do not apply. More than 512 MB is `GIT_ELIMIT`, as in `lookup` and `revParse`.
   *
   * @example
   * ```js
   * await repo.read(await repo.revParseOid('v1.0:README.md')); // => { type: 'blob', len: 9 }
   * ```
   */
  read(oid: Oid): Promise<OdbObject> {
    return objects.read(this.#handle, oid);
  }

  /**
   * An object's kind and size in bytes, without reading it.
   *
   * @example
   * ```js
   * await repo.readHeader(await repo.revParseOid('v1.0:README.md')); // => { type: 'blob', len: 9 }
   * ```
   */
  readHeader(oid: Oid): Promise<{ type: ObjectType; len: number }> {
    return objects.readHeader(this.#handle, oid);
  }

  /**
   * Stores an object, and gives its id. A malformed one, or an unsafe tree, is refused.
   *
   * @example
   * ```js
   * await repo.write('Hello\n', 'blob'); // => 'e965…'
   * ```
   */
  write(content: Uint8Array | string, type: ObjectType): Promise<Oid> {
    return objects.write(this.#handle, content, type);
  }

  /**
   * The object with this id.
   *
   * @example
   * ```js
   * const object = await repo.lookup(await repo.revParseOid('main'));
   * if (object.type === 'commit') console.log(object.summary);
   * ```
   */
  lookup(oid: Oid): Promise<AnyObject> {
    return objects.lookup(this.#handle, oid);
  }

  /** As `lookup`, on the calling thread. */
  lookupSync(oid: Oid): AnyObject {
    return objects.lookupSync(this.#handle, oid);
  }

  /**
   * The objects with these ids, in the same order, read on all cores.
   *
   * @example
   * ```js
   * const { entries } = await Tree.lookup(repo, 'main');
   * const objects = await repo.lookupMany(entries.map((entry) => entry.oid));
   * objects.map((object) => object.type); // => ['blob', 'tree']
   * ```
   */
  lookupMany(oids: readonly Oid[], options?: Abortable): Promise<AnyObject[]> {
    return objects.lookupMany(this.#handle, oids, options);
  }

  /**
   * The object that `git rev-parse` finds for `spec`, such as `main~2` or `v1.0:README.md`.
   *
   * A range names no object. In `:/text`, a pattern with back-references or huge repeats is
   * refused. A date, as in `main@{2 days ago}`, may be relative, ISO 8601 or RFC 2822.
   *
   * @example
   * ```js
   * await repo.revParse('main~1'); // => { type: 'commit', summary: 'Fix the second line' }
   * ```
   */
  revParse(spec: string, options?: Abortable): Promise<AnyObject> {
    return objects.revParse(this.#handle, spec, options);
  }

  /** As `revParse`, on the calling thread. */
  revParseSync(spec: string): AnyObject {
    return objects.revParseSync(this.#handle, spec);
  }

  /**
   * The id of what `revParse` gives.
   *
   * @example
   * ```js
   * await repo.revParseOid('HEAD'); // => '8c1f…'
   * ```
   */
  revParseOid(spec: string, options?: Abortable): Promise<Oid> {
    return objects.revParseOid(this.#handle, spec, options);
  }

  /** As `revParseOid`, on the calling thread. */
  revParseOidSync(spec: string): Oid {
    return objects.revParseOidSync(this.#handle, spec);
  }

  /**
   * The file at a literal path in a revision. Null if there is none, or a folder is there.
   *
   * @example
   * ```js
   * const readme = await repo.blobAt('v1.0', 'README.md');
   * readme.text(); // => '# Sample\n'
   * await repo.blobAt('v1.0', 'absent.txt'); // => null
   * ```
   */
  blobAt(revision: Revision, path: string, options?: BlobReadOptions): Promise<Blob | null> {
    return objects.blobAt(this.#handle, revision, path, options);
  }

  /** As `blobAt`, on the calling thread. */
  blobAtSync(revision: Revision, path: string, options?: BlobReadOptions): Blob | null {
    return objects.blobAtSync(this.#handle, revision, path, options);
  }

  /**
   * The full id for each short one. Those that are absent or ambiguous are left out.
   *
   * @example
   * ```js
   * const short = await repo.shortId('main');
   * (await repo.expandOids([short]))[short]; // => '8c1f…'
   * ```
   */
  expandOids(oids: readonly string[], options?: ExpandOidsOptions): Promise<Record<string, Oid>> {
    return objects.expandOids(this.#handle, oids, options);
  }

  /**
   * The shortest form of an id that names one object, as `git rev-parse --short`.
   *
   * @example
   * ```js
   * (await repo.shortId('main')).length; // => 7
   * ```
   */
  shortId(revision: Revision, options?: ShortIdOptions): Promise<string> {
    return shortIdOf(this.#handle, revision, options);
  }

  /**
   * The id of every object that it has, in order of id.
   *
   * @example
   * ```js
   * for await (const oid of repo.ids()) console.log(oid);
   * ```
   */
  ids(options?: Abortable): Results<Oid> {
    return objects.ids(this.#handle, options);
  }

  // References.

  /**
   * The branch that HEAD is on, or HEAD itself when detached. Null if the branch is unborn.
   *
   * @example
   * ```js
   * await repo.head(); // => { name: 'refs/heads/main', targetId: '8c1f…' }
   * ```
   */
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
   *
   * @example
   * ```js
   * await repo.setHead('refs/heads/topic');
   * ```
   */
  setHead(ref: string | Reference): Promise<void> {
    return heads.setHead(this.#handle, ref);
  }

  /**
   * Whether HEAD names a commit and not a branch.
   *
   * @example
   * ```js
   * await repo.checkout('v1.0');
   * await repo.isHeadDetached(); // => true
   * ```
   */
  async isHeadDetached(): Promise<boolean> {
    return (await this.#handle.call('headState')).isDetached;
  }

  /**
   * Whether HEAD is on a branch that has no commit yet.
   *
   * @example
   * ```js
   * await repo.isHeadUnborn(); // => false
   * ```
   */
  async isHeadUnborn(): Promise<boolean> {
    return (await this.#handle.call('headState')).isUnborn;
  }

  /**
   * The commit at HEAD. Null if the branch is unborn.
   *
   * @example
   * ```js
   * await repo.lastCommit(); // => { summary: 'Say more', author: { name: 'Test User' } }
   * ```
   */
  lastCommit(): Promise<Commit | null> {
    return heads.lastCommit(this.#handle);
  }

  /**
   * The reference with this full name, if there is one.
   * @deprecated Use `references.get`.
   */
  ref(name: string): Promise<Reference | null> {
    return this.references.get(name);
  }

  /**
   * All references, or those that match a glob.
   * @deprecated Use `references.list`.
   */
  refs(glob?: string): Promise<Reference[]> {
    return this.references.list(glob);
  }

  /**
   * The names of all references, or of those that match a glob.
   * @deprecated Use `references.names`.
   */
  refNames(glob?: string): Promise<string[]> {
    return this.references.names(glob);
  }

  /**
   * Makes a branch at a commit, which is HEAD's by default.
   * @deprecated Use `branches.create`, which needs the target.
   */
  createBranch(name: string, target: Revision = 'HEAD'): Promise<Branch> {
    return this.branches.create(name, target);
  }

  // History.

  /**
   * The commits that lead to `from`, as `git log` lists them. A string may be a range, `a..b`.
   *
   * It sees history as git does, with shallow boundaries, grafts and replace refs. It reads only as
   * far as the loop goes, wherever git does. `hide`, ranges and `reverse` first find all their
   * commits, and so does `sort` unless there is a commit-graph file.
   *
   * @example
   * ```js
   * for await (const commit of repo.walk('v1.0..main')) console.log(commit.oid, commit.summary);
   * const page = await repo.walk('main', { offset: 1, limit: 1 }).toArray();
   * page; // => [{ summary: 'Fix the second line' }]
   * ```
   */
  walk(from?: Revision | readonly Revision[], options?: WalkOptions): Walker {
    // eslint-disable-next-line @typescript-eslint/no-deprecated -- only as a public name
    return Walker.walk(this, from, options);
  }

  /**
   * By commit, the full names of what points to it, as in `git log --decorate=full`: HEAD, and then
   * branches, the stash and tags by name.
   *
   * @example
   * ```js
   * const names = await repo.decorations();
   * for await (const { oid, summary } of repo.walk()) console.log(summary, names[oid] ?? []);
   * ```
   */
  decorations(options?: Abortable): Promise<Record<Oid, string[]>> {
    return decorationsOf(this.#handle, options);
  }

  /**
   * The best common ancestor, as `git merge-base`. Null if the histories are unrelated.
   *
   * @example
   * ```js
   * await repo.mergeBase('main', 'topic'); // => '2b7e…'
   * ```
   */
  async mergeBase(...revisions: MergeBaseArguments): Promise<Oid | null> {
    return (await findMergeBases(this.#handle, revisions))[0] ?? null;
  }

  /**
   * All the best common ancestors, newest first, as `git merge-base --all`.
   *
   * @example
   * ```js
   * await repo.mergeBases('main', 'topic', 'clash', { octopus: true }); // => ['2b7e…']
   * ```
   */
  mergeBases(...revisions: MergeBaseArguments): Promise<Oid[]> {
    return findMergeBases(this.#handle, revisions);
  }

  /**
   * The number of commits that only `local` has, and the number that only `upstream` has.
   *
   * It is exact even where commit dates run backwards. git's ranges are not, and a walk gives git's
   * list, so there the two can differ.
   *
   * @example
   * ```js
   * await repo.aheadBehind('topic', 'main'); // => { ahead: 1, behind: 2 }
   * ```
   */
  aheadBehind(
    local: Revision,
    upstream: Revision,
    options?: Abortable,
  ): Promise<{ ahead: number; behind: number }> {
    return history.aheadBehind(this.#handle, local, upstream, options);
  }

  /**
   * Whether `ancestor` is in the history of `commit`. A commit is not its own descendant.
   *
   * @example
   * ```js
   * await repo.isDescendantOf('main', 'v1.0'); // => true
   * ```
   */
  isDescendantOf(commit: Revision, ancestor: Revision, options?: Abortable): Promise<boolean> {
    return history.isDescendantOf(this.#handle, commit, ancestor, options);
  }

  /**
   * For each literal path, the commit of `git log -1 revision -- path`, all in one pass. A path
   * that no commit touched is left out.
   *
   * @example
   * ```js
   * const last = await repo.lastCommitsFor('main', ['README.md', 'src']);
   * last.get('src').summary; // => 'Fix the second line'
   * ```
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

  /**
   * Which commit wrote each line of a file, as `git blame`, through merges and renames.
   *
   * With `contents`, the commit must have that path, and no merge may be under way. A version of
   * the file with more than 512 MB is `GIT_ELIMIT`.
   *
   * @example
   * ```js
   * const blame = await repo.blame('src/index.js');
   * blame.forLine(2); // => { finalCommitId: 'd41a…', summary: 'Fix the second line' }
   * for (const hunk of blame) console.log(hunk.linesInHunk, hunk.finalSignature.name);
   * ```
   */
  blame(path: string, options?: BlameOptions): Promise<Blame> {
    // eslint-disable-next-line @typescript-eslint/no-deprecated -- only as a public name
    return Blame.create(this, path, options);
  }

  // Diffs.

  /**
   * What changes from one tree or commit to another, or to an index. Null is the empty tree.
   *
   * Where an option is not given, the user's settings decide, such as `diff.context` and
   * `diff.noPrefix`. So give `oldPrefix` and `newPrefix` if a program is to read the text.
   *
   * @example
   * ```js
   * const diff = await repo.diff('v1.0', 'main', { renames: true });
   * diff.deltas[0]; // => { status: 'modified', newFile: { path: 'README.md' } }
   * const staged = await repo.diff('HEAD', await repo.index());
   * staged.size; // => 0
   * ```
   */
  diff(
    from: Revision | null,
    to: Revision | Index | null,
    options?: DiffOptions & MergeBaseOption,
  ): Promise<Diff> {
    return diffBetween(this.#handle, from, to, options);
  }

  /**
   * What changes from a tree or commit to the work tree, as `git diff <revision>`.
   *
   * It shows each file as it is when its content is asked for.
   *
   * @example
   * ```js
   * await fs.appendFile('README.md', 'Even more.\n');
   * const diff = await repo.diffWorkdir();
   * await diff.stat(); // => { files: 1, additions: 1, deletions: 0 }
   * ```
   */
  diffWorkdir(
    from: Revision | null = 'HEAD',
    options?: WorkdirDiffOptions & MergeBaseOption,
  ): Promise<Diff> {
    return diffWorkdir(this.#handle, from, options);
  }

  /**
   * The commits of a range, oldest first and without merges, as a mailbox for `am`. As in
   * `git format-patch --stdout`, a single revision stands for all that HEAD has since it.
   *
   * @example
   * ```js
   * await fs.writeFile('topic.mbox', await repo.formatPatch('main..topic'));
   * ```
   */
  formatPatch(range: Revision, options?: FormatPatchOptions): Promise<Buffer> {
    return formatPatch(this, range, options);
  }

  /**
   * Reads a patch from `git diff`, `git format-patch` or `diff -u`.
   *
   * Text around the patch is passed over, and so is a UTF-8 byte-order mark. A malformed patch is
   * `GIT_EINVALID`, with the line's number. As in git, that includes UTF-16 and a last hunk with no
   * newline. Pass a patch that is not UTF-8 as bytes. One with CRLF applies only to files with
   * CRLF.
   *
   * @example
   * ```js
   * const diff = await repo.diffFromBuffer(await repo.formatPatch('main..topic'));
   * diff.deltas; // => [{ status: 'added', newFile: { path: 'src/topic.js' } }]
   * ```
   */
  diffFromBuffer(patch: string | Uint8Array, options?: ParseDiffOptions): Promise<Diff> {
    return parseDiff(this.#handle, patch, options);
  }

  /**
   * Applies a diff by merging it. Conflicts are no error: they are in the result.
   *
   * A file whose blob is not in the repository is patched as usual. With `location: 'workdir'`,
   * conflicts get markers and the index stays as it is.
   *
   * @example
   * ```js
   * const diff = await repo.diff('v1.0', 'clash');
   * await repo.apply(diff, { threeWay: true }); // => { conflicts: [{ path: 'src/index.js' }] }
   * ```
   */
  apply(diff: Diff, options: ApplyOptions & { threeWay: boolean }): Promise<ApplyResult>;

  /**
   * Applies a diff to the work tree, the index or both. If any part does not apply, it is
   * `GIT_EAPPLYFAIL`, and nothing changes.
   *
   * A hunk may have moved, but its lines must match. A patch cannot reach outside the work tree,
   * through a link, or into `.git`. A write that fails half way is taken back. Meanwhile the files
   * that it replaces wait in a folder named `.craggy-apply-*` in the work tree, where they can be
   * found after a kill.
   *
   * @example
   * ```js
   * const diff = await repo.diff('v1.0', 'topic');
   * await repo.apply(diff, { location: 'both' });
   * ```
   */
  apply(diff: Diff, options?: ApplyOptions): Promise<void>;

  apply(diff: Diff, options?: ApplyOptions): Promise<unknown> {
    return applyDiff(this.#handle, diff, options);
  }

  /**
   * Merges a diff into a tree, or a commit's, and gives the new tree with any conflicts.
   *
   * @example
   * ```js
   * const diff = await repo.diff('v1.0', 'clash');
   * const result = await repo.applyToTree(diff, 'main', { threeWay: true });
   * result; // => { oid: '9d3c…', conflicts: [{ path: 'src/index.js' }] }
   * ```
   */
  applyToTree(
    diff: Diff,
    tree: Revision,
    options: ApplyToTreeOptions & { threeWay: boolean },
  ): Promise<ApplyToTreeResult>;

  /**
   * Writes the tree that a diff makes of another tree, or of a commit's, and gives its id.
   *
   * @example
   * ```js
   * await repo.applyToTree(await repo.diff('v1.0', 'topic'), 'main'); // => '9d3c…'
   * ```
   */
  applyToTree(diff: Diff, tree: Revision, options?: ApplyToTreeOptions): Promise<Oid>;

  applyToTree(diff: Diff, tree: Revision, options?: ApplyToTreeOptions): Promise<unknown> {
    return applyDiffToTree(this.#handle, diff, tree, options);
  }

  // The index and the work tree.

  /**
   * Its index. Each call gives the same one.
   *
   * @example
   * ```js
   * const index = await repo.index();
   * await index.entries(); // => [{ path: 'README.md' }, { path: 'src/index.js' }]
   * ```
   */
  async index(): Promise<Index> {
    const handle = this.#handle;
    const native = await handle.call('repositoryIndex');
    if (this.#index) handle.free(native);
    return (this.#index ??= indexFor(handle, native));
  }

  /**
   * Uses another index in the calls that follow, as `GIT_INDEX_FILE` does.
   *
   * @example
   * ```js
   * await repo.setIndex(await Index.open('.git/other-index'));
   * ```
   */
  async setIndex(index: Index): Promise<void> {
    const handle = this.#handle;
    handle.checkOpen();
    await linkOf(handle, index).adopt(handle);
    this.#index = index;
  }

  /**
   * The branch, and the paths that differ between HEAD, the index and the work tree.
   *
   * It reads only the files whose stat data have changed. As git does, it then saves the new stat
   * data, unless the index is locked or `GIT_OPTIONAL_LOCKS` is 0.
   *
   * @example
   * ```js
   * await fs.writeFile('notes.txt', 'Hello\n');
   * const { branch, entries } = await repo.status();
   * branch; // => 'main'
   * entries; // => [{ path: 'notes.txt', index: null, worktree: 'new', conflicted: false }]
   * ```
   */
  status(options?: StatusOptions): Promise<Status>;

  /**
   * One file's status: empty if it has not changed, and null if there is no such file.
   *
   * @example
   * ```js
   * await fs.rm('README.md');
   * await repo.status('README.md'); // => ['worktreeDeleted']
   * ```
   */
  status(path: string): Promise<StatusFlag[] | null>;

  async status(given?: StatusOptions | string): Promise<Status | StatusFlag[] | null> {
    const handle = this.#handle;
    return typeof given === 'string' ? statusOfFile(handle, given) : statusOf(handle, given);
  }

  /**
   * What changes from now on, whoever changes it, a burst at a time. It sees all that happens after
   * a later `status` has resolved, and on Linux makes that quicker. Leaving the loop or `close` ends it.
   *
   * A burst ends after 25 ms of quiet, or after 250 ms. What happens while the loop's body runs
   * goes into the next. Ignored files are not told unless they are tracked, and a file that new
   * ignore rules hide or show is. A change to the user's own ignore file counts from the next event
   * on. If the system drops events, the folders are read again.
   *
   * While it waits it uses no processor time, and keeps the process alive. Damage that would fail a
   * status ends it with that error. It does not work with a backend.
   *
   * On Linux it takes one inotify watch for each folder, and past `fs.inotify.max_user_watches` it
   * throws `GIT_ELIMIT`. On ext4, XFS, Btrfs, F2FS, ZFS, bcachefs, tmpfs and overlayfs, `status`
   * then reads only the watched folders in which something has happened. On NFS and FUSE it hears
   * only of this machine's changes. macOS and Windows use Node's `fs.watch`.
   *
   * @example
   * ```js
   * const changes = repo.watch({ signal: AbortSignal.timeout(60_000) });
   * await repo.status();
   * await fs.writeFile('notes.txt', 'Hello\n');
   * for await (const change of changes) {
   *   change; // => { head: false, refs: false, index: false, paths: ['notes.txt'] }
   *   break;
   * }
   * ```
   */
  watch(options?: Abortable): AsyncIterableIterator<RepositoryChange> {
    return new Watch(this.#handle, options);
  }

  /**
   * Stages the matching files, new, changed or deleted, as `git add`. By default, all.
   *
   * Paths are patterns from the top of the work tree. One that matches nothing is `GIT_ENOTFOUND`,
   * and nothing changes. A leading `!` is part of the name. An empty array is a `TypeError`, so
   * that an empty selection never means every file.
   *
   * @example
   * ```js
   * await fs.writeFile('notes.txt', 'Hello\n');
   * await repo.add('notes.txt');
   * await repo.status('notes.txt'); // => ['indexNew']
   * ```
   */
  async add(paths: string | readonly string[] = '.', options?: AddOptions): Promise<void> {
    await addPaths(this.#handle, paths, options);
  }

  /**
   * Makes the matching index entries those of HEAD, and leaves the files. By default, all.
   *
   * @example
   * ```js
   * await fs.writeFile('notes.txt', 'Hello\n');
   * await repo.add();
   * await repo.unstage('notes.txt');
   * ```
   */
  async unstage(paths: string | readonly string[] = '.', options?: PathOptions): Promise<void> {
    await unstagePaths(this.#handle, paths, options);
  }

  /**
   * Discards the unstaged changes of the matching files, as `git restore`.
   *
   * A pattern that matches nothing is `GIT_ENOTFOUND`, and nothing changes. With `ours` or
   * `theirs`, matching files that are not in conflict are restored from the index, as in git.
   *
   * @example
   * ```js
   * await fs.writeFile('README.md', 'A slip\n');
   * await repo.restore('README.md');
   * await repo.restore('src', { source: 'v1.0', staged: true, worktree: true });
   * ```
   */
  async restore(paths: string | readonly string[], options?: RestoreOptions): Promise<void> {
    await restorePaths(this.#handle, paths, options);
  }

  /**
   * Stages hunks of a diff from the index to the work tree: all of them, or none.
   *
   * A hunk that no longer fits is `GIT_EAPPLYFAIL`. No file is touched.
   *
   * @example
   * ```js
   * await fs.appendFile('src/index.js', 'four\n');
   * const index = await repo.index();
   * for await (const patch of await index.diff()) await repo.stageHunks(patch.hunks[0]);
   * ```
   */
  async stageHunks(hunks: Hunk | readonly Hunk[], options?: HunkOptions): Promise<void> {
    await applyHunks(this.#handle, hunks, false, options);
  }

  /**
   * Takes hunks of a diff from HEAD to the index back out of the index: all of them, or none.
   *
   * @example
   * ```js
   * await repo.stageContent('README.md', '# Changed\n');
   * const staged = await repo.diff('HEAD', await repo.index());
   * for await (const patch of staged) await repo.unstageHunks(patch.hunks);
   * ```
   */
  async unstageHunks(hunks: Hunk | readonly Hunk[], options?: HunkOptions): Promise<void> {
    await applyHunks(this.#handle, hunks, true, options);
  }

  /**
   * Stages some of the lines of a hunk of a diff from the index to the work tree.
   *
   * The result is that of a hunk edited in `git add --patch`. For untracked files, diff with
   * `showUntrackedContent`. These rules hold for `unstageLines` and `discardLines` too:
   *
   * - Only lines change, and `apply.whitespace` counts. Context, a rename and a new mode are passed
   *   over.
   * - Some lines of a new or deleted file give a file with just that change. All of them add or
   *   delete it.
   * - A last line with no newline gets one if a line comes to follow it.
   * - A hunk that no longer fits is `GIT_EAPPLYFAIL`. One without context fits only the file that
   *   the diff saw.
   *
   * @example
   * ```js
   * await fs.appendFile('src/index.js', 'keep();\ndebugger;\n');
   * const diff = await (await repo.index()).diff();
   * const [{ hunks: [hunk] }] = await diff.patches().toArray();
   * await repo.stageLines(hunk, hunk.lines.filter((line) => line.content.includes('keep')));
   * ```
   */
  stageLines(hunk: Hunk, lines: Line | readonly Line[], options?: HunkOptions): Promise<void> {
    return applyLines(this.#handle, hunk, lines, 'stage', options);
  }

  /**
   * Takes some of the lines of a hunk of a diff from HEAD to the index back out of the index.
   *
   * @example
   * ```js
   * await repo.stageContent('README.md', '# Changed\n');
   * const staged = await repo.diff('HEAD', await repo.index());
   * const [{ hunks: [hunk] }] = await staged.patches().toArray();
   * await repo.unstageLines(hunk, hunk.lines.filter((line) => line.isDeletion));
   * ```
   */
  unstageLines(hunk: Hunk, lines: Line | readonly Line[], options?: HunkOptions): Promise<void> {
    return applyLines(this.#handle, hunk, lines, 'unstage', options);
  }

  /**
   * Undoes in the file some of the lines of a hunk of a diff to the work tree.
   *
   * Discarding every line of an untracked file deletes the file.
   *
   * @example
   * ```js
   * await fs.appendFile('src/index.js', 'keep();\ndebugger;\n');
   * const diff = await (await repo.index()).diff();
   * const [{ hunks: [hunk] }] = await diff.patches().toArray();
   * await repo.discardLines(hunk, hunk.lines.at(-1));
   * ```
   */
  discardLines(hunk: Hunk, lines: Line | readonly Line[], options?: HunkOptions): Promise<void> {
    return applyLines(this.#handle, hunk, lines, 'discard', options);
  }

  /**
   * Stages this content for a literal path, as `add` would if the file held it. The file stays.
   *
   * @example
   * ```js
   * await repo.stageContent('notes.txt', 'From an editor\n');
   * ```
   */
  stageContent(path: string, content: Uint8Array | string, options?: Abortable): Promise<void> {
    return stageContent(this.#handle, path, content, options);
  }

  /**
   * Deletes untracked files, and gives them as `git clean` prints them. Other repositories stay.
   *
   * @example
   * ```js
   * await fs.writeFile('scratch.txt', '');
   * await repo.clean({ directories: true, dryRun: true }); // => ['scratch.txt']
   * ```
   */
  clean(options?: CleanOptions): Promise<string[]> {
    return tidying.clean(this.#handle, options);
  }

  /**
   * Removes the matching tracked files, as `git rm -r`, and gives their paths. If local changes
   * would be lost, it is a `CheckoutConflictError` and nothing changes.
   *
   * Untracked files in a folder stay. For a submodule it updates and stages `.gitmodules`, and the
   * repository stays in the git directory. Even with `force`, it refuses a submodule that holds
   * some other repository.
   *
   * @example
   * ```js
   * await repo.remove('src', { cached: true }); // => ['src/index.js']
   * ```
   */
  remove(paths: string | readonly string[], options?: RemoveOptions): Promise<string[]> {
    return tidying.remove(this.#handle, paths, options);
  }

  /**
   * Renames a tracked file, folder or submodule, or moves any into a folder, as `git mv`.
   *
   * The paths are literal, and a folder's untracked files go along. It refuses a source that is
   * untracked or in conflict, a destination that exists, and paths outside a sparse checkout.
   *
   * @example
   * ```js
   * await repo.move('README.md', 'src');
   * ```
   */
  move(from: string | readonly string[], to: string, options?: MoveOptions): Promise<void> {
    return tidying.move(this.#handle, from, to, options);
  }

  /**
   * Brings the index and the work tree to a tree, and leaves HEAD where it is.
   *
   * It writes the files in which the target differs from HEAD. To undo an edit, give `paths` with
   * `force`, or use `restore`. A tree with an unsafe name or a missing blob is refused whole.
   * `signal` stops it until the first file is written.
   *
   * @example
   * ```js
   * await repo.checkoutTree('v1.0', { targetDirectory: 'export' });
   * ```
   */
  checkoutTree(revision: Revision, options?: CheckoutTreeOptions): Promise<void> {
    return checkouts.checkoutTree(this.#handle, revision, options);
  }

  /**
   * As `checkoutTree('HEAD')`. With the strategy `force`, it discards local changes.
   * @deprecated Use `checkoutTree('HEAD', options)`.
   */
  async checkoutHead(options?: CheckoutTreeOptions): Promise<void> {
    return this.checkoutTree('HEAD', options);
  }

  /**
   * As `checkoutTree`, from an index, or with null from its own. Conflicts get markers.
   *
   * @example
   * ```js
   * await repo.checkoutIndex(await repo.mergeCommits('main', 'topic'));
   * ```
   */
  checkoutIndex(index: Index | null, options?: CheckoutTreeOptions): Promise<void> {
    return checkouts.checkoutIndex(this.#handle, index, options);
  }

  /**
   * Moves the current branch. `mixed` resets the index too, and `hard` the tracked files as well.
   *
   * @example
   * ```js
   * await repo.reset('HEAD~1', 'hard');
   * ```
   */
  reset(
    revision: Revision,
    mode: 'soft' | 'mixed' | 'hard',
    options?: ResetOptions,
  ): Promise<void> {
    return checkouts.reset(this.#handle, revision, mode, options);
  }

  /**
   * Sets the matching index entries to a revision's, and writes the index. With none, removes them.
   * @deprecated Use `unstage`, or `restore` with `staged` and `source`. With no revision, use
   * `remove` with `cached` and `force`.
   */
  resetPath(pathspec: string | readonly string[], revision: Revision | null = null): Promise<void> {
    return checkouts.resetPath(this.#handle, pathspec, revision);
  }

  // Everyday commands, each of which leaves the repository as git's would.

  /**
   * Commits the index, and concludes any merge, cherry-pick or revert. Without a message it takes
   * the one that they prepared, or the amended commit's.
   *
   * A prepared message loses its comments. With `all` or `paths`, hooks see a temporary index, and
   * if the commit fails, nothing has been staged. `paths` is `GIT_EUNMERGED` during a merge or a
   * cherry-pick. If no author is known, the error names the settings to make.
   *
   * @example
   * ```js
   * await fs.appendFile('README.md', 'Even more.\n');
   * await repo.commit('Say even more', { all: true }); // => '71be…'
   * await repo.commit('Say still more', { amend: true });
   * ```
   */
  commit(message?: string | null, options?: CommitIndexOptions): Promise<Oid> {
    return commands.commitIndex(this.#handle, message, options);
  }

  /**
   * Checks out a local branch and puts HEAD on it, or detaches HEAD at any other revision. If local
   * changes are in the way, it is a `CheckoutConflictError` and nothing changes. `hooks` runs the
   * `post-checkout` hook.
   *
   * @example
   * ```js
   * await repo.checkout('v1.0');
   * ```
   */
  checkout(revision: Revision, options?: CheckoutOptions & { hooks?: boolean }): Promise<void> {
    return commands.checkout(this.#handle, revision, options);
  }

  /**
   * Goes to a branch, or with `-` to the one before, and carries local changes along. A name that
   * only one remote has becomes a branch that tracks it.
   *
   * If local changes are in the way, it is a `CheckoutConflictError` and nothing changes.
   *
   * @example
   * ```js
   * await repo.switch('fix', { create: true, startPoint: 'v1.0' });
   * await repo.switch('-');
   * ```
   */
  async switch(branch: string | Reference, options?: SwitchOptions): Promise<void> {
    return switchBranch(this.#handle, branch, options);
  }

  /**
   * Merges a revision into HEAD. Conflicts are no error: they are in the result, the index and the
   * files, until `commit`, `continue` or `abort`.
   *
   * With `merge.autoStash`, local changes are put aside and come back at the end. If they conflict
   * then, `conflicts` lists them beside a status such as `merged`, and they stay in the list of
   * stashes as `autostash`. A reset or a checkout during the merge also leaves them there.
   *
   * With `rerere.enabled`, a recorded resolution is written again. Its path stays in `conflicts`
   * until it is added, unless `rerere.autoUpdate` is on.
   *
   * @example
   * ```js
   * await repo.merge('topic'); // => { status: 'merged', oid: '0a6f…', conflicts: [] }
   * await repo.merge('clash'); // => { status: 'conflicts', conflicts: [{ path: 'src/index.js' }] }
   * ```
   */
  merge(revision: Revision, options?: MergeOptions): Promise<MergeResult> {
    return commands.mergeRevision(this.#handle, revision, options);
  }

  /**
   * Replays the branch's own commits on `upstream`, by default the configured one, as `git rebase`.
   * Merges, and commits whose patch the upstream has, are left out.
   *
   * Notes are copied as `notes.rewriteRef` says. Where git would open an editor, the text is taken
   * as it stands, less its comments. A step's `message` outlasts a stop, unless git takes over. If
   * `rerere.autoUpdate` has staged every conflict, the status is still `conflicts`, with none
   * listed.
   *
   * @example
   * ```js
   * await repo.switch('topic');
   * await repo.rebase('main'); // => { status: 'done', head: '4e90…', conflicts: [] }
   * ```
   */
  rebase(upstream?: Revision | null, options?: RebaseBranchOptions): Promise<Outcome> {
    return rebase(this.#handle, upstream, options);
  }

  /**
   * Makes commits again on HEAD, as `git cherry-pick`: one, a list, or a range such as `a..b`.
   *
   * Without `mainline`, a list that has a merge is refused whole.
   *
   * @example
   * ```js
   * await repo.pick('main..topic', { recordOrigin: true }); // => { status: 'done' }
   * ```
   */
  pick(revisions: Revision | readonly Revision[], options?: PickCommitsOptions): Promise<Outcome> {
    return pick(this.#handle, revisions, options);
  }

  /**
   * Undoes commits, each with a new one, as `git revert`. A range is undone newest first.
   *
   * As in git, a single revert that changes nothing is `stopped`, and leaves nothing under way.
   *
   * @example
   * ```js
   * await repo.revert('HEAD'); // => { status: 'done' }
   * ```
   */
  revert(revisions: Revision | readonly Revision[], options?: RevertOptions): Promise<Outcome> {
    return revert(this.#handle, revisions, options);
  }

  /**
   * Makes a commit of each patch in a mailbox, as `git am`.
   *
   * Without `threeWay`, a patch that does not apply is `stopped`, and `onMessage` hears why. Make
   * the change yourself, add it, and `continue`.
   *
   * @example
   * ```js
   * await repo.am(await repo.formatPatch('main..topic')); // => { status: 'done' }
   * ```
   */
  am(mailbox: string | Uint8Array, options?: AmOptions): Promise<Outcome> {
    return am(this.#handle, mailbox, options);
  }

  /**
   * Commits what is staged, and goes on with the merge, rebase, pick, revert or `am` that git or
   * craggy began. While conflicts remain, it changes nothing, and gives them again.
   *
   * A command that was begun during a rebase's stop comes before that rebase. After a kill, it
   * first completes what was cut short, and takes over the killed process's locks.
   *
   * @example
   * ```js
   * await repo.pick('clash'); // => { status: 'conflicts' }
   * await repo.restore('src/index.js', { theirs: true, staged: true, worktree: true });
   * await repo.continue(); // => { status: 'done' }
   * ```
   */
  continue(options?: SequenceOptions): Promise<Outcome> {
    return resume(this.#handle, 'continue', options);
  }

  /**
   * Leaves out the step that has stopped, discards its changes, and goes on.
   *
   * @example
   * ```js
   * await repo.pick(['clash', 'topic']); // => { status: 'conflicts' }
   * await repo.skip(); // => { status: 'done' }
   * ```
   */
  skip(options?: SequenceOptions): Promise<Outcome> {
    return resume(this.#handle, 'skip', options);
  }

  /**
   * Gives up whatever is under way, and goes back to where it began, as its `--abort` does.
   *
   * As in git, to abort picks or an `am` after committing by hand ends the command, and leaves the
   * commits.
   *
   * @example
   * ```js
   * const { status } = await repo.merge('clash');
   * if (status === 'conflicts') await repo.abort();
   * ```
   */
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

  /**
   * Fetches, and brings the upstream into HEAD. After a rebase's conflicts, see `continue`.
   *
   * @example
   * ```js
   * await repo.pull({ mode: 'rebase', autostash: true }); // => { status: 'up-to-date' }
   * ```
   */
  pull(options?: PullOptions): Promise<PullResult> {
    return commands.pullUpstream(this.#handle, options);
  }

  /**
   * The merge, rebase or other command that is under way, if any.
   *
   * @example
   * ```js
   * await repo.merge('clash');
   * await repo.state(); // => { operation: 'merge', heads: ['c07d…'] }
   * ```
   */
  async state(): Promise<OperationState> {
    return stateOf(this.#handle);
  }

  /**
   * Names a commit after its nearest tag, as `git describe`. Null if no tag leads to it.
   *
   * @example
   * ```js
   * await repo.describe('HEAD', { dirty: true }); // => 'v1.0-2-g…'
   * ```
   */
  async describe(revision: Revision = 'HEAD', options?: DescribeOptions): Promise<string | null> {
    return describe(this.#handle, revision, options);
  }

  /**
   * The rules of `.mailmap`, `mailmap.blob` and `mailmap.file`, as they are now.
   *
   * @example
   * ```js
   * await fs.writeFile('.mailmap', 'Proper Name <user@example.com>\n');
   * const mailmap = await repo.mailmap();
   * mailmap.resolve((await repo.lastCommit()).author).name; // => 'Proper Name'
   * ```
   */
  async mailmap(options?: Abortable): Promise<Mailmap> {
    return new Mailmap(await MailmapRules.read(this.#handle, signalOf(options)));
  }

  // Merges.

  /**
   * The ways in which a commit can be merged into HEAD.
   *
   * @example
   * ```js
   * await repo.mergeAnalysis('topic'); // => ['normal']
   * ```
   */
  mergeAnalysis(theirs: Revision, options?: Abortable): Promise<MergeAnalysis[]> {
    return merges.mergeAnalysis(this.#handle, theirs, options);
  }

  /**
   * Merges two commits, and gives the result as an index in memory, with any conflicts.
   *
   * It touches no file, so it works in a bare repository.
   *
   * @example
   * ```js
   * const merged = await repo.mergeCommits('main', 'clash');
   * await merged.conflicts(); // => [{ path: 'src/index.js', ours: { stage: 2 } }]
   * ```
   */
  mergeCommits(ours: Revision, theirs: Revision, options?: MergeCommitsOptions): Promise<Index> {
    return merges.mergeCommits(this.#handle, ours, theirs, options);
  }

  /**
   * Applies a commit to the index and the work tree, and leaves any conflict there. It does not
   * commit: it sets `CHERRY_PICK_HEAD`, so that `commit` keeps the author and the message.
   * @deprecated Use `pick`, which commits, and takes ranges. With `commit: false` it does not, but
   * then a later `commit` does not keep the author.
   */
  cherrypick(commit: Revision, options?: CherrypickOptions): Promise<void> {
    return merges.cherrypick(this.#handle, commit, options);
  }

  /**
   * Applies a commit to `ours`, and gives the result as an index in memory.
   *
   * @example
   * ```js
   * const picked = await repo.cherrypickCommit('topic', 'main');
   * await picked.writeTree(); // => '9d3c…'
   * ```
   */
  cherrypickCommit(commit: Revision, ours: Revision, options?: PickOptions): Promise<Index> {
    return merges.pick(this.#handle, 'cherrypickCommit', commit, ours, options);
  }

  /**
   * Undoes a commit in `ours`, and gives the result as an index in memory.
   *
   * @example
   * ```js
   * const reverted = await repo.revertCommit('main~1', 'main');
   * await reverted.hasConflicts(); // => false
   * ```
   */
  revertCommit(commit: Revision, ours: Revision, options?: PickOptions): Promise<Index> {
    return merges.pick(this.#handle, 'revertCommit', commit, ours, options);
  }

  // Configuration, attributes, ignore rules and notes.

  /** Its configuration, with the user's and the system's beneath it. */
  get config(): Config {
    return this.#config;
  }

  /**
   * Makes the calls that follow use another configuration in place of its own.
   *
   * @example
   * ```js
   * await repo.setConfig(await Config.open('other.config'));
   * ```
   */
  async setConfig(config: Config): Promise<void> {
    await replaceConfig(this.#handle, config);
    this.#config = config;
  }

  /**
   * A path's attributes, as `git check-attr --all`. A final slash marks a folder.
   *
   * @example
   * ```js
   * await fs.writeFile('.gitattributes', '*.js text eol=lf\n');
   * (await repo.attributes('src/index.js')).get('eol'); // => 'lf'
   * ```
   */
  attributes(path: string, options?: AttributeOptions): Promise<Attributes> {
    return readAttributes(this.#handle, path, options);
  }

  /**
   * One attribute of a path. Null if it is unspecified.
   * @deprecated Use `attributes`, and `get` on its result.
   */
  fetchAttributes(
    path: string,
    name: string,
    options?: AttributeOptions,
  ): Promise<AttributeValue | null>;

  /**
   * These attributes of a path, or all that it has, by name.
   * @deprecated Use `attributes`.
   */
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

  /**
   * Whether the ignore rules cover a path, tracked or not, as `git check-ignore --no-index`.
   *
   * @example
   * ```js
   * await fs.writeFile('.gitignore', '*.log\n');
   * await repo.isPathIgnored('debug.log'); // => true
   * ```
   */
  isPathIgnored(path: string): Promise<boolean> {
    return rules.isPathIgnored(this.#handle, path);
  }

  /**
   * Those of the paths that are ignored and not tracked, as `git check-ignore` prints them.
   *
   * @example
   * ```js
   * await fs.writeFile('.gitignore', '*.log\n');
   * await repo.checkIgnore(['debug.log', 'README.md']); // => ['debug.log']
   * ```
   */
  checkIgnore(paths: string | readonly string[], options?: CheckIgnoreOptions): Promise<string[]> {
    return rules.checkIgnore(this.#handle, paths, options);
  }

  /**
   * Where notes go by default: `GIT_NOTES_REF`, `core.notesRef`, or `refs/notes/commits`.
   *
   * @example
   * ```js
   * await repo.defaultNotesRef(); // => 'refs/notes/commits'
   * ```
   */
  defaultNotesRef(): Promise<string> {
    return this.#handle.call('notesRef', chosenRef(this.#handle));
  }

  /**
   * Every note under a reference, as `git notes list`.
   *
   * @example
   * ```js
   * await (await repo.lastCommit()).createNote({ message: 'Tests passed\n', ref: 'builds' });
   * for await (const note of repo.notes('builds')) console.log(note.targetId, note.blob.text());
   * ```
   */
  notes(ref?: string, options?: Abortable): Results<NoteEntry> {
    return listNotes(this.#handle, chosenRef(this.#handle, ref), signalOf(options));
  }

  // Remotes.

  /**
   * Downloads objects and moves references: all of them, or after a failure none. `remote` is a
   * name or a URL, and by default the current branch's remote, or else `origin`.
   *
   * A change that needs `force` is `GIT_ENONFASTFORWARD`, or for a tag `GIT_EEXISTS`. It writes
   * `FETCH_HEAD`, and keeps `origin/HEAD` as `fetch.followRemoteHEAD` says. With `all`, or a group
   * from `remotes.GROUP`, it fetches each remote in turn, and then throws the first failure. With
   * `fetch.fsckObjects`, nothing stays of a pack with an unsound object.
   *
   * @example
   * ```js
   * const { updates } = await repo.fetch('origin', { refspecs: 'topic:review', prune: true });
   * updates[0]; // => { ref: 'refs/heads/review', oldOid: null, status: 'created' }
   * ```
   */
  fetch(remote?: string | Remote | null, options?: FetchOptions): Promise<FetchResult> {
    return transfers.fetch(this.#handle, remote, options);
  }

  /**
   * Pushes, by default the current branch to where `git push` would. `remote` is a name or a URL.
   * Any refusal is a `PushRejectedError`.
   *
   * Without refspecs it follows `remote.NAME.push`, `remote.NAME.mirror` and `push.default`. A
   * group from `remotes.GROUP` is pushed to in turn. A push that is stopped after its pack was sent
   * may still be accepted.
   *
   * A push to a folder is received as a served one is, by the same `receive.*` settings, but its
   * objects are checked only under `receive.fsckObjects`. If that repository has a receiving hook,
   * the push is `GIT_EUNTRUSTED` without `hooks: true`, and with it goes to `git receive-pack`.
   *
   * @example
   * ```js
   * await repo.push(); // => { results: [{ ref: 'refs/heads/main', status: 'fast-forward' }] }
   * await repo.push('origin', 'topic:feature', { setUpstream: true });
   * await repo.push('origin', ':feature'); // deletes it
   * ```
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
