import { inspect, type InspectOptions } from 'node:util';
import { aName, refuse } from '../../base/checks.js';
import { GitError } from '../../base/errors.js';
import type { ObjectType, Oid } from '../../base/types.js';
import { RepoHandle } from '../../native/handle.js';
import { HANDLE, handleOf, REVISION, revisionOf } from '../../native/owners.js';
import type { Repository } from '../repository.js';
import type { Revision } from '../revision.js';
import { makeObject, type AnyObject } from './kinds.js';
import { createNote, readNote, removeNote } from './notes.js';
import type { CreateNoteOptions, Note, RemoveNoteOptions } from './notes.js';

/** An object's stored form. */
export class OdbObject {
  /** Its id. */
  readonly oid: Oid;
  /** Its kind. */
  readonly type: ObjectType;
  /** Its bytes, without Git's header. */
  readonly data: Buffer;
  /** The number of bytes. */
  readonly len: number;

  /** @internal */
  constructor({ oid, type, data }: { oid: Oid; type: ObjectType; data: Buffer }) {
    this.oid = oid;
    this.type = type;
    this.data = data;
    this.len = data.length;
    Object.freeze(this);
  }
}

/** The key under which an object keeps its bytes. */
export const DATA = Symbol('data');

/** A commit, tree, blob or tag annotation. It is a value, and stays readable after `close()`. */
export abstract class GitObject {
  /** Its id. */
  readonly oid: Oid;
  /** Its kind, which tells the four classes apart. */
  readonly type: ObjectType;
  readonly #handle: RepoHandle;
  readonly #data: Buffer;

  /** @internal */
  constructor(handle: RepoHandle, type: ObjectType, oid: Oid, data: Buffer) {
    if (!(handle instanceof RepoHandle)) {
      throw new TypeError(
        `a ${new.target.name} comes from a repository: use ${new.target.name}.lookup`,
      );
    }
    this.oid = oid;
    this.type = type;
    this.#handle = handle.root;
    this.#data = data;
    Object.freeze(this);
  }

  /** The object that a revision names, of whichever kind. */
  static async lookup(repo: Repository, revision: Revision): Promise<AnyObject> {
    const handle = handleOf(repo);
    return makeObject(handle, await handle.call('revParse', revisionOf(handle, revision)));
  }

  /**
   * The object that `git rev-parse` finds.
   * @deprecated Use `repo.revParse`.
   */
  static async revParse(repo: Repository, spec: string): Promise<AnyObject> {
    return GitObject.lookup(repo, aName(spec, 'spec'));
  }

  /**
   * The id that `git rev-parse` finds.
   * @deprecated Use `repo.revParseOid`.
   */
  static async revParseOid(repo: Repository, spec: string): Promise<Oid> {
    return handleOf(repo).call('revParseOid', aName(spec, 'spec'));
  }

  /** @internal */
  get [HANDLE](): RepoHandle {
    return this.#handle;
  }

  /** @internal */
  get [REVISION](): string {
    return this.oid;
  }

  /** @internal */
  get [DATA](): Buffer {
    return this.#data;
  }

  /** The object as it is stored, before replace refs or a shallow boundary apply. */
  async readRaw(): Promise<OdbObject> {
    return new OdbObject(await this.#handle.call('read', this.oid));
  }

  /** Its note under a reference, which is `repo.defaultNotesRef()` by default. */
  notes(ref?: string): Promise<Note | null> {
    return readNote(this.#handle, this.oid, ref);
  }

  /**
   * Attaches a note, and gives the id of the note's blob.
   *
   * @example
   * ```js
   * const commit = await repo.lastCommit();
   * await commit.createNote({ message: 'Tests passed\n', ref: 'builds' });
   * await commit.notes('builds'); // => { message: 'Tests passed\n' }
   * await commit.removeNote({ ref: 'builds' }); // => true
   * ```
   */
  createNote(options: CreateNoteOptions): Promise<Oid> {
    return createNote(this.#handle, this.oid, options);
  }

  /** Removes its note, and says whether there was one. */
  removeNote(options?: RemoveNoteOptions): Promise<boolean> {
    return removeNote(this.#handle, this.oid, options);
  }

  /** Whether `other` is an object with the same id. */
  equals(other: unknown): boolean {
    return other instanceof GitObject && other.oid === this.oid;
  }

  /** Orders objects by id, for `Array.prototype.sort`. */
  compare(other: GitObject): number {
    if (!(other instanceof GitObject)) refuse('other', 'a GitObject', other);
    return Number(this.oid > other.oid) - Number(this.oid < other.oid);
  }

  /** Its id. */
  toString(): string {
    return this.oid;
  }

  /** Its fields as plain data. */
  toJSON(): { oid: Oid; type: ObjectType } {
    return { oid: this.oid, type: this.type };
  }

  /** @internal */
  [inspect.custom](_depth: number, options: InspectOptions): string {
    return `${this.constructor.name} ${inspect(this.toJSON(), options)}`;
  }
}

/** The error for an object whose bytes cannot be read as its kind. */
export function malformed({ type, oid }: GitObject): GitError {
  return new GitError(`the ${type} ${oid} is malformed`, {
    code: 'GIT_EINVALID',
    category: 'object',
  });
}
