// What a server's owner decides.
import {
  aFunction,
  aName,
  anInteger,
  aString,
  checkOptions,
  listOf,
  refuse,
  type Check,
} from '../base/checks.js';
import type { Oid } from '../base/types.js';
import type { Repository } from '../git/repository.js';

/** What a client has come for. A clone and `ls-remote` are fetches. */
export type Service = 'fetch' | 'push';

/**
 * The most that one client may ask of the server. Sizes are in bytes.
 *
 * An object's size is checked before it is inflated, and a refusal names its limit. A pushed
 * reference's name may have 2,048 bytes, and 250 between two slashes.
 */
export interface ServeLimits {
  /** A pushed pack. By default 2 GiB. */
  packSize?: number;
  /** One pushed object, inflated, even if it comes as a delta. By default 512 MiB. */
  objectSize?: number;
  /** The objects in one push. By default 5,000,000. */
  objectCount?: number;
  /** All the objects of one push, inflated. By default 32 GiB. */
  unpackedSize?: number;
  /** The references that one push changes. By default 100,000. */
  refCount?: number;
  /** One line of a request, such as a reference's name or a push option. By default 8,192. */
  lineLength?: number;
  /** A request without its pack, after gzip is undone. By default 32 MiB. */
  requestSize?: number;
  /** How long a client may neither send nor take what is sent, in milliseconds. By default 120,000. */
  idleTime?: number;
  /** The files in one `git archive --remote`, before compression. By default 8 GiB. */
  archiveSize?: number;
  /** One uploaded file of Git LFS. By default 5 GiB. */
  lfsObjectSize?: number;
  /** The objects in one batch of Git LFS. By default 1,000. */
  lfsBatchCount?: number;
  /** A request to Git LFS that is no upload. It is read before `authorize` runs. By default 256 KiB. */
  lfsRequestSize?: number;
  /** The locks of Git LFS in one repository. By default 10,000. */
  lfsLockCount?: number;
}

/** One reference's part in a push. It has the form that `references.transaction` takes. */
export interface ReferenceUpdate {
  /** The full name, such as `refs/heads/main`. */
  readonly name: string;
  /** Null if the push creates it. */
  readonly from: Oid | null;
  /** Null if the push deletes it. */
  readonly to: Oid | null;
}

/** A push, as a hook sees it. */
export interface ReceivedPush {
  /** In `preReceive`, a repository that also has the pushed objects, and is closed afterwards. */
  readonly repo: Repository;
  /** Those that have not been refused. There is at least one. */
  readonly updates: readonly ReferenceUpdate[];
  /** The values of `git push --push-option`. */
  readonly pushOptions: readonly string[];
  /** Shows the client a line of text, which git prints after `remote:`. */
  readonly say: (text: string) => void;
}

/** A push whose objects are in quarantine, and whose references have not moved. */
export interface PendingPush extends ReceivedPush {
  /** Refuses one of the updates, by its name. The others go on, unless the push is atomic. */
  readonly refuse: (name: string, reason: string) => void;
  /** Aborts when the client goes away. */
  readonly signal: AbortSignal;
}

/** How a repository is served. `Context` is what else the hooks are told. */
export interface ServeOptions<Context = unknown> {
  /** References to neither show nor let change, after those of `transfer.hideRefs`, and in its form. */
  hideRefs?: readonly string[];
  /** Changes the default limits. */
  limits?: ServeLimits;
  /**
   * The most `bytes` that `repositorySize` may give after a push or an upload to Git LFS. Deleting
   * references is always allowed. `Infinity`, the default, is no quota.
   *
   * A push is stopped as soon as its pack has no room. Pushes that race on a backend, and uploads
   * that race on several `Repository` objects, can each fit and together pass it.
   */
  quota?: number | ((request: { readonly repo: Repository } & Context) => number | Promise<number>);
  /**
   * Bundles for a clone to start from, in place of the `bundle.*` settings. It takes all of them.
   *
   * Only a client with `transfer.bundleURI` asks. Making and hosting the bundles is yours.
   */
  bundleUris?:
    | readonly string[]
    | ((
        request: { readonly repo: Repository } & Context,
      ) => readonly string[] | Promise<readonly string[]>);
  /**
   * Runs before any reference moves. Throwing refuses the push, and the client sees the message.
   *
   * By then each object has passed the checks of `git fsck --strict`, and the `receive.*` settings
   * have had their say. Its `repo` cannot move a reference, and ignores replace refs, since whoever
   * pushes could push one. With `hooks`, the repository's `pre-receive` and `update` run after it,
   * and `post-receive` and `post-update` before `postReceive`.
   */
  preReceive?: (push: PendingPush & Context) => unknown;
  /** Runs after references have moved, even if the client has gone. The client sees no error of it. */
  postReceive?: (push: ReceivedPush & Context) => unknown;
}

export type Limits = Required<ServeLimits>;

export const DEFAULT_LIMITS: Limits = {
  packSize: 2 * 2 ** 30,
  objectSize: 512 * 2 ** 20,
  objectCount: 5_000_000,
  unpackedSize: 32 * 2 ** 30,
  refCount: 100_000,
  lineLength: 8192,
  requestSize: 32 * 2 ** 20,
  idleTime: 120_000,
  archiveSize: 8 * 2 ** 30,
  lfsObjectSize: 5 * 2 ** 30,
  lfsBatchCount: 1000,
  lfsRequestSize: 256 * 2 ** 10,
  lfsLockCount: 10_000,
};

const aLimit = anInteger(1);
const LIMITS = {
  packSize: aLimit,
  objectSize: aLimit,
  objectCount: aLimit,
  unpackedSize: aLimit,
  refCount: aLimit,
  lineLength: aLimit,
  requestSize: aLimit,
  // The longest wait that a timer can hold.
  idleTime: anInteger(1, 2 ** 31 - 1),
  archiveSize: aLimit,
  lfsObjectSize: aLimit,
  lfsBatchCount: aLimit,
  lfsRequestSize: aLimit,
  lfsLockCount: aLimit,
};

const someLimits: Check<ServeLimits> = (value, name) => checkOptions(value, LIMITS, name);

export const someBytes: Check<number> = (value, name) =>
  value === Infinity || (Number.isSafeInteger(value) && (value as number) >= 0)
    ? (value as number)
    : refuse(name, 'a number of bytes, or Infinity', value);

export const someUris = listOf<string>((value, name) =>
  /^\P{Cc}{1,8000}$/u.test(aString(value, name))
    ? (value as string)
    : refuse(name, 'a URI of up to 8,000 characters', value),
);

/** The function's result is checked when it has run. */
function orAFunction<T>(check: Check<T>): Check<T | ((request: { repo: Repository }) => T)> {
  return (value, name) => (typeof value === 'function' ? (value as () => T) : check(value, name));
}

export const SERVE_OPTIONS = {
  quota: orAFunction(someBytes),
  bundleUris: orAFunction(someUris),
  hideRefs: listOf(aName),
  limits: someLimits,
  preReceive: aFunction<(push: PendingPush) => unknown>(),
  postReceive: aFunction<(push: ReceivedPush) => unknown>(),
};
