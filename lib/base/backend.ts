// What a store must do to hold a repository.
import { refuse, type Check } from './checks.js';
import { GitError } from './errors.js';
import type { BackendLfs } from './lfs.js';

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

/** What upkeep needs to know of a pack. */
export interface BackendPackUse {
  /** As in `BackendPack`. */
  readonly id: string;
  /**
   * When it was stored, or last named as `used` by a prune, in milliseconds since 1970. A pack
   * that `compact` makes has the latest time of those that it replaces.
   */
  readonly usedAt: number;
  /** Whether another repository holds the same bytes. */
  readonly isShared: boolean;
  /** Whether it came by `share`. */
  readonly isInherited: boolean;
}

/** What a prune has found. */
export interface BackendPrune {
  /** The version that it judged. */
  readonly base: string;
  /** The packs to drop. Others hold all of their objects that are needed at `base`. */
  readonly dropped: readonly string[];
  /** The packs that are wholly in use. */
  readonly used: readonly string[];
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
  /** In a whole repository that `prune` has dropped packs from. It differs after each time. */
  readonly epoch?: string;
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

  /** All its packs. Pruning needs this, and `prune`. */
  describePacks?(): Promise<readonly BackendPackUse[]>;

  /**
   * Drops packs, makes a new version and `epoch`, and forgets every older version, in one step.
   * False, with nothing changed, unless `base` is the present version and all those packs are
   * there. With none to drop it only notes the use, and is true.
   */
  prune?(change: BackendPrune): Promise<boolean>;

  /**
   * As a write of these packs of another repository, with no copy of their bytes. They stay when
   * that one drops them or is deleted. False, with nothing changed, if one is gone or `source` is
   * kept elsewhere. Without it, a fork gets copies.
   */
  share?(source: Backend, packs: readonly string[]): Promise<boolean>;

  /** For `deleteRepository`. Says whether there was a repository. */
  delete?(): Promise<boolean>;

  /** For `renameRepository`. If the name is taken, it throws a GitError with `GIT_EEXISTS`. */
  rename?(name: string): Promise<void>;

  /** The repository's files in Git LFS, which `delete` removes and `rename` keeps. */
  readonly lfs?: BackendLfs;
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
