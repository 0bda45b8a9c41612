// What a store must do to hold a repository.
import { refuse, type Check } from './checks.js';
import { GitError } from './errors.js';

/** A reference, as a backend has it. */
export interface BackendRef {
  /** `HEAD`, or a name under `refs/`. Bytes that are not UTF-8 are U+DC80 to U+DCFF. */
  readonly name: string;
  /**
   * An object id of 40 or 64 digits, or `ref: ` and another name. Null if it has been deleted. In
   * a SHA-256 repository, the name that HEAD holds follows `ref: sha256:`.
   */
  readonly value: string | null;
}

/** One reference's compare-and-swap. Values are as in `BackendRef`, and null is absence. */
export interface BackendRefChange {
  /** As in `BackendRef`. */
  readonly name: string;
  /** What it must hold. */
  readonly from: string | null;
  /** What it is to hold, which may be the same. */
  readonly to: string | null;
}

/** A pack that a backend has. */
export interface BackendPack {
  /** The id that it was stored under. */
  readonly id: string;
  /** Its length in bytes. */
  readonly size: number;
}

/** A pack to store. Its bytes are craggy's own matter: a large one may come with its index. */
export interface NewBackendPack {
  /** A new UUID. */
  readonly id: string;
  /** Its bytes, which can be read once. If reading throws, store nothing, and throw the same. */
  readonly data: AsyncIterable<Uint8Array>;
}

/** What has changed between two versions, as of one moment. */
export interface BackendChanges {
  /** Stays the same from `create` on, and differs between any two repositories. */
  readonly identity: string;
  /** The present version. Every write makes one that has never been used. */
  readonly version: string;
  /** Whether this is the whole repository, and not a difference. */
  readonly isWhole: boolean;
  /** Each reference that changed, once. */
  readonly refs: readonly BackendRef[];
  /** Packs that together hold every object that was added. */
  readonly packs: readonly BackendPack[];
}

/** Objects and references to store, all or none. */
export interface BackendWrite {
  /** The version whose objects the write counts on. It need not be the present one. */
  readonly base: string;
  /** No name comes twice. There may be none. */
  readonly refs: readonly BackendRefChange[];
  /** The new objects, if there are any. */
  readonly pack: NewBackendPack | null;
}

/**
 * The shared store of one repository. It needs to know nothing of Git's formats. Its methods are
 * called concurrently, must not call the repository, and must fail rather than hang.
 */
export interface Backend {
  /** Makes the repository, with this value for `HEAD` and nothing else, unless it exists. */
  create(head: string): Promise<void>;

  /**
   * The changes after a version, with every write that has resolved. For null, or a version that
   * it does not know or has forgotten, the whole repository. Null if there is no repository.
   */
  read(since: string | null): Promise<BackendChanges | null>;

  /** A pack's bytes. If `compact` has taken it, this throws a GitError with `GIT_ENOTFOUND`. */
  readPack(id: string): AsyncIterable<Uint8Array>;

  /**
   * True once the write is durable. False, with nothing stored, if it does not know `base`, if a
   * reference is not at its `from`, or if a new one would be above or below one that exists, as
   * `a/b` is below `a`.
   */
  write(write: BackendWrite): Promise<boolean>;

  /**
   * Puts `pack`, which has all their objects, in the place of the newest of `replaced`, and drops
   * the others, in one step. It does nothing with them if one is gone. The version stays, and
   * old ones may be forgotten. With no pack, forgetting is all that there is to do.
   */
  compact(replaced: readonly string[], pack: NewBackendPack | null): Promise<void>;
}

const METHODS = ['create', 'read', 'readPack', 'write', 'compact'];

export const aBackend: Check<Backend> = (value, name) =>
  METHODS.every(
    (method) => typeof (Object(value) as Record<string, unknown>)[method] === 'function',
  )
    ? (value as Backend)
    : refuse(name, `a Backend, with the methods ${METHODS.join(', ')}`, value);

export function backendError(code: string, message: string, cause?: unknown): GitError {
  return new GitError(message, { code, category: 'backend', ...(cause ? { cause } : {}) });
}
