import { aName, someContent } from '../../base/checks.js';
import { withOid } from '../../base/ids.js';
import { aSignature, parseSignature, type Signature } from '../../base/signature.js';
import { encodeText, isLegacyEncoding } from '../../base/text.js';
import type { Oid } from '../../base/types.js';
import { HANDLE, handleOf, revisionOf } from '../../native/owners.js';
import { prettifyMessage } from '../config/messages.js';
import { diffBetween, diffWorkdir, isOptions } from '../diff/compare.js';
import type { Diff } from '../diff/diff.js';
import { formatMbox, type MboxOptions } from '../diff/mbox.js';
import type { DiffOptions, WorkdirDiffOptions } from '../diff/options.js';
import type { Repository } from '../repository.js';
import type { Revision } from '../revision.js';
import type { Index } from '../staging/index-file.js';
import { readMany } from './batch.js';
import {
  aFieldName,
  signatureField,
  splitSignature,
  writeSigned,
  type CommitSignature,
} from './commit-signatures.js';
import { checkCommitOptions, newCommitRequest, type CommitOptions } from './commit-writing.js';
import { DATA, GitObject, malformed } from './git-object.js';
import { Headers } from './headers.js';
import { lookupAs, readAs, registerKind } from './kinds.js';
import { parseTrailers } from './trailers.js';
import type { Tree } from './tree.js';

const TREE_LINE = withOid(/^tree (OID)\n/, '[0-9a-fA-F]');
const PARENT_LINES = withOid(/^tree .*\n((?:parent OID\n)*)/, '[0-9a-fA-F]');
const EACH_OID = withOid(/OID/g);

/** A commit's fields as plain data. */
export type CommitData = Pick<
  Commit,
  'oid' | 'type' | 'treeId' | 'parentIds' | 'author' | 'committer' | 'message'
>;

/**
 * A commit. Its text is decoded by its `encoding` header.
 *
 * Other bytes that are not UTF-8, in names or messages, become U+DC80 to U+DCFF, and are written
 * back as they were.
 */
export class Commit extends GitObject {
  /** Always `commit`. */
  declare readonly type: 'commit';
  #parsed: Headers | undefined;
  #author: Signature | undefined;
  #committer: Signature | undefined;

  /**
   * The commit that a revision names, through any tags.
   *
   * @example
   * ```js
   * await Commit.lookup(repo, 'v1.0'); // => { oid: '2b7e…', summary: 'Start', parentIds: [] }
   * ```
   */
  static override lookup(repo: Repository, revision: Revision): Promise<Commit> {
    return lookupAs(repo, revision, 'commit');
  }

  /**
   * Writes a commit, and gives its id.
   *
   * It touches no index or file, and does not sign. End the message with a newline.
   *
   * @example
   * ```js
   * const parent = await Commit.lookup(repo, 'topic');
   * const oid = await repo.write('Hello\n', 'blob');
   * const tree = await (await parent.tree()).update([{ action: 'upsert', path: 'a.txt', oid }]);
   * const updateRef = 'refs/heads/topic';
   * await Commit.create(repo, { message: 'Add a\n', tree, parents: [parent], updateRef });
   * ```
   */
  static async create(repo: Repository, options: CommitOptions): Promise<Oid> {
    const handle = handleOf(repo);
    const given = checkCommitOptions(handle, options);
    return handle.call('createCommit', newCommitRequest(handle, given), given.updateRef);
  }

  /** The text of the commit that `create` would write, which is what a signature covers. */
  static async createToString(
    repo: Repository,
    options: Omit<CommitOptions, 'updateRef'>,
  ): Promise<string> {
    const handle = handleOf(repo);
    const given = checkCommitOptions(handle, options);
    if (given.updateRef !== undefined) {
      throw new TypeError('createToString writes nothing, so it cannot take options.updateRef');
    }
    return handle.call('commitToString', newCommitRequest(handle, given));
  }

  /**
   * Writes the text from `createToString` with its signature in a header, and gives the id. As in
   * git, that is by default `gpgsig`, or `gpgsig-sha256` in a SHA-256 repository.
   *
   * @example
   * ```js
   * const text = await Commit.createToString(repo, { message: 'Signed\n', tree: 'main' });
   * const oid = await Commit.createWithSignature(repo, text, 'what your signer makes of it');
   * const { signedData } = await Commit.extractSignature(repo, oid);
   * signedData.toString() === text; // => true
   * ```
   */
  static async createWithSignature(
    repo: Repository,
    content: string | Uint8Array,
    signature: string | Uint8Array,
    field?: string,
  ): Promise<Oid> {
    return writeSigned(
      handleOf(repo),
      someContent(content, 'content'),
      someContent(signature, 'signature'),
      field === undefined ? undefined : aFieldName(field, 'field'),
    );
  }

  /** The signature in a stored commit's header, and the bytes that it signs. Null if it has none. */
  static async extractSignature(
    repo: Repository,
    revision: Revision,
    field?: string,
  ): Promise<CommitSignature | null> {
    const handle = handleOf(repo);
    const name = field === undefined ? signatureField(handle) : aFieldName(field, 'field');
    return handle.during(async (lease) => {
      const { oid } = await lease.call('revParse', revisionOf(lease, revision), 'commit');
      return splitSignature((await lease.call('read', oid)).data, name);
    });
  }

  /**
   * Tidies a message.
   * @deprecated Use the module's `prettifyMessage`.
   */
  static prettifyMessage(message: string, stripComments: boolean | string = true): string {
    return prettifyMessage(message, stripComments);
  }

  get #headers(): Headers {
    return (this.#parsed ??= new Headers(this[DATA]));
  }

  /** The whole message. */
  get message(): string {
    return this.#headers.message;
  }

  /** The message's first paragraph on one line, as `git log --oneline` shows it. */
  get summary(): string {
    return this.#headers.subject;
  }

  /** The trailers that end its message, such as `Signed-off-by`, as git finds and unfolds them. */
  get trailers(): [key: string, value: string][] {
    return parseTrailers(this.message);
  }

  /** All that comes before its message. */
  get header(): string {
    return this.#headers.text;
  }

  /** The value of its first header of this name, such as `gpgsig`, or null. */
  headerField(name: string): string | null {
    return this.#headers.field(aName(name, 'name'));
  }

  /** Whether it has a header of this name. */
  hasHeaderField(name: string): boolean {
    return this.headerField(name) !== null;
  }

  /** Who wrote the change. */
  get author(): Signature {
    return (this.#author ??= parseSignature(this.#headers.line('author') ?? ''));
  }

  /** Who made the commit. */
  get committer(): Signature {
    return (this.#committer ??= parseSignature(this.#headers.line('committer') ?? ''));
  }

  /** When it was committed. */
  get time(): Date {
    return new Date(this.committer.time);
  }

  /** When it was committed, in seconds since 1970. */
  get epochTime(): number {
    return this.committer.time.getTime() / 1000;
  }

  /** The id of its tree. */
  get treeId(): Oid {
    const id = TREE_LINE.exec(this.#headers.raw)?.[1];
    if (id === undefined) throw malformed(this);
    return id.toLowerCase();
  }

  /** The ids of its parents, as `git log` has them: none at a shallow boundary. */
  get parentIds(): Oid[] {
    const lines = PARENT_LINES.exec(this.#headers.raw)?.[1];
    if (lines === undefined) throw malformed(this);
    return lines.toLowerCase().match(EACH_OID) ?? [];
  }

  /**
   * Its tree.
   *
   * @example
   * ```js
   * const tree = await (await repo.lastCommit()).tree();
   * tree.get('src'); // => { name: 'src', type: 'tree' }
   * ```
   */
  async tree(): Promise<Tree> {
    return readAs(this[HANDLE], this.treeId, 'tree');
  }

  /**
   * Its parents.
   *
   * @example
   * ```js
   * await (await repo.lastCommit()).parents(); // => [{ summary: 'Fix the second line' }]
   * ```
   */
  async parents(): Promise<Commit[]> {
    const parents = await readMany(this[HANDLE], this.parentIds);
    if (parents.every((parent) => parent instanceof Commit)) return parents;
    throw malformed(this);
  }

  /**
   * What it changed from its first parent. A root commit adds all its files.
   *
   * @example
   * ```js
   * const diff = await (await repo.lastCommit()).diff();
   * await diff.stat(); // => { files: 1, additions: 2, deletions: 0 }
   * ```
   */
  diff(options?: DiffOptions): Promise<Diff>;
  /** What changes from it to another commit, a tree or an index. Null is the empty tree. */
  diff(to: Revision | Index | null, options?: DiffOptions): Promise<Diff>;
  async diff(to?: unknown, options?: DiffOptions): Promise<Diff> {
    const hasOther = to !== undefined && !(isOptions(to) && options === undefined);
    if (hasOther) return diffBetween(this[HANDLE], this.treeId, to, options);
    return diffBetween(this[HANDLE], this.parentIds[0] ?? null, this.treeId, options ?? to);
  }

  /** What changes from it to the work tree, as `git diff <commit>`. */
  async diffWorkdir(options?: WorkdirDiffOptions): Promise<Diff> {
    return diffWorkdir(this[HANDLE], this.treeId, options);
  }

  /**
   * It as an email for `git am`, as `git format-patch --no-signature` writes it.
   *
   * @example
   * ```js
   * const commit = await Commit.lookup(repo, 'topic');
   * await commit.toMbox({ patchNo: 1, totalPatches: 2 }); // => 'From …[PATCH 1/2] Add a topic…'
   * ```
   */
  toMbox(options?: MboxOptions): Promise<string> {
    return formatMbox(this, options);
  }

  /** The same as bytes, which is the form to save if its files are not all UTF-8. */
  async toMboxBytes(options?: MboxOptions): Promise<Buffer> {
    return encodeText(await formatMbox(this, options));
  }

  /**
   * Writes a commit that differs from this one in what is given, and gives its id.
   *
   * @example
   * ```js
   * const commit = await Commit.lookup(repo, 'topic');
   * await commit.amend({ message: 'Add the topic\n', updateRef: 'refs/heads/topic' });
   * ```
   */
  async amend(changes: Partial<CommitOptions> = {}): Promise<Oid> {
    const { updateRef, ...given } = checkCommitOptions(this[HANDLE], changes);
    // New text is UTF-8, so the text that stays must become UTF-8 too.
    if (
      isLegacyEncoding(this.#headers.encoding) &&
      (given.message ?? given.author ?? given.committer) !== undefined
    ) {
      given.message ??= this.message;
      given.author ??= aSignature(this.author, 'author');
      given.committer ??= aSignature(this.committer, 'committer');
    }
    return this[HANDLE].call('createCommit', { ...given, amends: this.oid }, updateRef);
  }

  /** Its fields as plain data. */
  override toJSON(): CommitData {
    const { oid, type, treeId, parentIds, author, committer, message } = this;
    return { oid, type, treeId, parentIds, author, committer, message };
  }
}

registerKind('commit', Commit);
