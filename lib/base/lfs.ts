// What a store must do to hold a repository's large files and their locks.

/** A file in Git LFS. */
export interface LfsObject {
  /** The SHA-256 of its bytes, as 64 digits in lower case. */
  readonly oid: string;
  /** Its length in bytes. */
  readonly size: number;
}

/** One user's claim on a file. */
export interface LfsLock {
  /** Up to 100 letters, digits, `-` and `_`. No other lock ever has it. */
  readonly id: string;
  /** The file's path in the repository. */
  readonly path: string;
  /** The user's name. */
  readonly owner: string;
  /** In milliseconds since 1970. */
  readonly lockedAt: number;
}

/** Which locks to list. Each key that is given narrows it. */
export interface LfsLockQuery {
  /** Only the one with this id. */
  readonly id?: string;
  /** Only the one on this path. */
  readonly path?: string;
  /** Only those whose ids sort after this. */
  readonly after?: string;
  /** At most so many. */
  readonly limit: number;
}

/** The locks of one repository. */
export interface LfsLocks {
  /** Locks a path. Null, with nothing changed, if it has a lock. Of racing calls, one wins. */
  create(path: string, owner: string): Promise<LfsLock | null>;
  /** In the order of their ids. */
  list(query: LfsLockQuery): Promise<readonly LfsLock[]>;
  /** How many there are. */
  count(): Promise<number>;
  /** Says whether there was such a lock. */
  delete(id: string): Promise<boolean>;
}

/**
 * The large files of one repository, and of no other: whoever knows an id could read the file. Its
 * methods are called concurrently, get only ids that are well formed, and must fail rather than hang.
 */
export interface LfsStorage {
  /**
   * Those of these objects that it has, in any order. With `renews`, a client is about to count
   * on them in place of an upload, so whatever deletes old objects must take them for new.
   */
  find(oids: readonly string[], renews: boolean): Promise<readonly LfsObject[]>;

  /** An object's bytes from `start` up to `end`, without that one. The range is within it, and not empty. */
  read(oid: string, start: number, end: number): AsyncIterable<Uint8Array>;

  /**
   * Resolves once the object is durable. Nobody may find it before `data` has ended: reading throws
   * if the bytes are not the object's. Then store nothing, and throw the same. It may exist already.
   */
  write(object: LfsObject, data: AsyncIterable<Uint8Array>): Promise<void>;

  /** The bytes of all its objects, for a quota. Without it they do not count. */
  usage?(): Promise<number>;

  /** Without them, clients are told that locking is not supported. */
  readonly locks?: LfsLocks;
}

/** What upkeep needs to know of an object. */
export interface LfsObjectUse extends LfsObject {
  /** When it was stored or last renewed, in milliseconds since 1970. */
  readonly usedAt: number;
}

/** Large files that are forked, measured, backed up and pruned with their repository. */
export interface BackendLfs extends LfsStorage {
  /** All its objects, in any order. */
  list(): AsyncIterable<LfsObjectUse>;

  /** The bytes of the objects that it was given by `write`, and of those that came by `share`. */
  measure(): Promise<{ bytes: number; sharedBytes: number }>;

  /** Deletes those of these that were last used no later than `expiry`, and gives them. */
  remove(oids: readonly string[], expiry: number): Promise<readonly LfsObject[]>;

  /**
   * Holds these objects of another repository too, with no copy of their bytes. They stay when that
   * one loses them. It may leave out any, such as all if `source` is kept elsewhere: those are copied.
   */
  share?(source: BackendLfs, oids: readonly string[]): Promise<void>;
}

export function isLfsOid(text: unknown): text is string {
  return typeof text === 'string' && /^[\da-f]{64}$/.test(text);
}
