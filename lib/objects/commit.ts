import { HANDLE, handleOf } from '../base/owners.js';
import { aSignature, parseSignature, type Signature } from '../base/signature.js';
import { isLegacyEncoding } from '../base/text.js';
import type { Oid, Revision } from '../base/types.js';
import type { Repository } from '../repository.js';
import { readMany } from './batch.js';
import { checkCommitOptions, newCommitRequest, type CommitOptions } from './commit-writing.js';
import { DATA, GitObject, malformed } from './git-object.js';
import { Headers } from './headers.js';
import { lookupAs, readAs, registerKind } from './kinds.js';
import type { Tree } from './tree.js';

/** A commit's fields as plain data. */
export type CommitData = Pick<
  Commit,
  'oid' | 'type' | 'treeId' | 'parentIds' | 'author' | 'committer' | 'message'
>;

/** A commit. Its text is decoded by its `encoding` header. */
export class Commit extends GitObject {
  /** Always `commit`. */
  declare readonly type: 'commit';
  #parsed: Headers | undefined;
  #author: Signature | undefined;
  #committer: Signature | undefined;

  /** The commit that a revision names, through any tags. */
  static override lookup(repo: Repository, revision: Revision): Promise<Commit> {
    return lookupAs(repo, revision, 'commit');
  }

  /** Writes a commit, and gives its id. */
  static async create(repo: Repository, options: CommitOptions): Promise<Oid> {
    const handle = handleOf(repo);
    const given = checkCommitOptions(handle, options);
    return handle.call('createCommit', newCommitRequest(given), given.updateRef);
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
    const id = /^tree ([0-9a-fA-F]{40})\n/.exec(this.#headers.raw)?.[1];
    if (id === undefined) throw malformed(this);
    return id.toLowerCase();
  }

  /** The ids of its parents, as `git log` has them: none at a shallow boundary. */
  get parentIds(): Oid[] {
    const lines = /^tree .*\n((?:parent [0-9a-fA-F]{40}\n)*)/.exec(this.#headers.raw)?.[1];
    if (lines === undefined) throw malformed(this);
    return lines.toLowerCase().match(/[0-9a-f]{40}/g) ?? [];
  }

  /** Its tree. */
  async tree(): Promise<Tree> {
    return readAs(this[HANDLE], this.treeId, 'tree');
  }

  /** Its parents. */
  async parents(): Promise<Commit[]> {
    const parents = await readMany(this[HANDLE], this.parentIds);
    if (parents.every((parent) => parent instanceof Commit)) return parents;
    throw malformed(this);
  }

  /** Writes a commit that differs from this one in what is given, and gives its id. */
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
