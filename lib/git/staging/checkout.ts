import {
  aBoolean,
  aDiskPath,
  aFunction,
  anInteger,
  aSignal,
  checkOptions,
  oneOf,
  oneOrMore,
  refuse,
  type Checked,
} from '../../base/checks.js';
import { Pacer } from '../../base/results.js';
import { decodeText } from '../../base/text.js';
import type { Abortable, Oid } from '../../base/types.js';
import type { RepoHandle } from '../../native/handle.js';
import type { NativeCheckoutOptions, Outcome } from '../../native/operations/staging.js';
import { aRevisionOf, revisionOf } from '../../native/owners.js';
import { reporterOf } from '../../native/reporter.js';
import { Reference } from '../refs/reference.js';
import type { Revision } from '../revision.js';
import { CheckoutConflictError } from './errors.js';
import { aPathspec, aProgressCallback, type FileProgress } from './files.js';

/**
 * What a checkout may do. Every checkout is `safe` unless `force` is given.
 *
 * - `safe`: changes nothing if a local change is in the way.
 * - `force`: overwrites local changes.
 * - `none`: a dry run, which fails and notifies as the checkout would.
 * - `recreateMissing`: brings back deleted files.
 * - `allowConflicts`: skips the paths whose local changes are in the way.
 * - `removeUntracked`, `removeIgnored`: deletes those files, as `git clean -fd` and `-fdX` do.
 * - `updateOnly`: makes and removes no files.
 * - `dontUpdateIndex`: leaves the index as it is.
 * - `noRefresh`: takes the index as it is in memory, even if its file has changed.
 * - `disablePathspecMatch`: takes `paths` as names, with no wildcards.
 * - `skipLockedDirectories`: changes nothing, since a folder that is in use always stays.
 * - `skipUnmerged`, `useOurs`, `useTheirs`: for a conflict in the index, writes nothing or one side.
 */
export type CheckoutStrategy =
  | 'safe'
  | 'force'
  | 'none'
  | 'recreateMissing'
  | 'allowConflicts'
  | 'removeUntracked'
  | 'removeIgnored'
  | 'updateOnly'
  | 'dontUpdateIndex'
  | 'noRefresh'
  | 'disablePathspecMatch'
  | 'skipLockedDirectories'
  | 'skipUnmerged'
  | 'useOurs'
  | 'useTheirs';

/** One version of a file in a checkout. */
export interface CheckoutFile {
  /** Its blob's id. All zeros for a file on disk that was not read. */
  readonly oid: Oid;
  /** Its mode. */
  readonly mode: number;
}

/** What a checkout finds at one path. */
export interface CheckoutNotice {
  /** A local change that is in the way or that stays, a file to write, or one that is not tracked. */
  readonly reason: 'conflict' | 'dirty' | 'updated' | 'untracked' | 'ignored';
  /** The path. */
  readonly path: string;
  /** The file as it was expected to be. */
  readonly baseline: CheckoutFile | null;
  /** The file as it is to be. */
  readonly target: CheckoutFile | null;
  /** The file as it is on disk. */
  readonly workdir: CheckoutFile | null;
}

/**
 * How files are written to the work tree.
 *
 * Even a forced checkout never writes through a symbolic link, and never removes or overwrites what
 * is in another repository. As in git, a safe one does write over an ignored or a deleted file. If
 * it changes the ignore rules, `removeUntracked` and `removeIgnored` take a file only if the old
 * and the new rules both say so.
 */
export interface CheckoutOptions extends Abortable {
  /** What it may do. By default `safe`. */
  strategy?: CheckoutStrategy | readonly CheckoutStrategy[];
  /** Writes blobs as they are stored, with no conversion of line ends. */
  disableFilters?: boolean;
  /** The permissions of new folders, before the umask. */
  dirMode?: number;
  /** The permissions of new files, before the umask. */
  fileMode?: number;
  /** How files are opened, in `fs.constants`. By default each is replaced by a new one. */
  fileOpenFlags?: number;
  /** Is told of each path before anything changes. If it throws, nothing does. */
  notify?: (notice: CheckoutNotice) => unknown;
  /** The reasons for which `notify` is called. By default, all. */
  notifyFlags?:
    | CheckoutNotice['reason']
    | 'all'
    | 'none'
    | readonly (CheckoutNotice['reason'] | 'all' | 'none')[];
  /** Is told how far the call has come, at most 40 times a second. */
  onProgress?: (progress: FileProgress) => unknown;
}

/** How files are written by a checkout that leaves HEAD where it is. */
export interface CheckoutTreeOptions extends CheckoutOptions {
  /** Only the paths that match. By default, all. */
  paths?: string | readonly string[];
  /** The tree that the files are expected to match now. By default, HEAD's. */
  baseline?: Revision;
  /** Writes to this folder, which is expected to be empty, and leaves the index alone. */
  targetDirectory?: string;
}

/** How a reset is watched. */
export interface ResetOptions extends Abortable {
  /** Is told how far a hard reset has come, at most 40 times a second. */
  onProgress?: (progress: FileProgress) => unknown;
}

const aMode = anInteger(1, 0o7777);

export const CHECKOUT_OPTIONS = {
  strategy: oneOrMore(
    oneOf<CheckoutStrategy>(
      ...(['safe', 'force', 'none', 'recreateMissing', 'allowConflicts'] as const),
      ...([
        'removeUntracked',
        'removeIgnored',
        'updateOnly',
        'dontUpdateIndex',
        'noRefresh',
      ] as const),
      ...(['disablePathspecMatch', 'skipLockedDirectories'] as const),
      ...(['skipUnmerged', 'useOurs', 'useTheirs'] as const),
    ),
  ),
  disableFilters: aBoolean,
  dirMode: aMode,
  fileMode: aMode,
  fileOpenFlags: anInteger(1, 2 ** 31 - 1),
  notify: aFunction<(notice: CheckoutNotice) => unknown>(),
  notifyFlags: oneOrMore(
    oneOf('conflict', 'dirty', 'updated', 'untracked', 'ignored', 'all', 'none'),
  ),
  onProgress: aProgressCallback,
  signal: aSignal,
};

export type CheckoutSettings = Checked<typeof CHECKOUT_OPTIONS> &
  Pick<NativeCheckoutOptions, 'paths' | 'baseline' | 'targetDirectory'>;

export function checkTreeOptions(handle: RepoHandle, options: unknown): CheckoutSettings {
  const settings = checkOptions(options, {
    ...CHECKOUT_OPTIONS,
    paths: aPathspec,
    baseline: aRevisionOf(handle),
    targetDirectory: aDiskPath,
  });
  // An empty selection must not come to mean every file.
  if (settings.paths?.length === 0) refuse('options.paths', 'at least one path', settings.paths);
  return settings;
}

/** As `revisionOf`, but a local branch stays a branch. */
export function positionOf(handle: RepoHandle, value: unknown, name: string): string {
  const revision = revisionOf(handle, value, name);
  return value instanceof Reference && value.isBranch ? value.canonicalName : revision;
}

function fileFrom(field = '-'): CheckoutFile | null {
  const [, oid, mode] = /^(\w+)\W(\d+)$/.exec(field) ?? [];
  return oid ? { oid, mode: Number(mode) } : null;
}

/** Reads what `noticesOf` in binding/worktree/checkout.cc writes. */
function* decodeNotices(bytes: Buffer): Generator<CheckoutNotice> {
  for (let at = 0; at < bytes.length;) {
    const middle = bytes.indexOf(0, at);
    const end = bytes.indexOf(0, middle + 1);
    const [reason, baseline, target, workdir] = bytes.toString('latin1', at, middle).split(' ');
    yield {
      reason: reason as CheckoutNotice['reason'],
      path: decodeText(bytes, middle + 1, end),
      baseline: fileFrom(baseline),
      target: fileFrom(target),
      workdir: fileFrom(workdir),
    };
    at = end + 1;
  }
}

type Start<T> = (lease: RepoHandle, options: NativeCheckoutOptions) => Promise<T>;

/** Runs an operation that writes files. For `notify` a dry run goes first, so that it can refuse. */
export function runCheckout<T extends Outcome>(
  handle: RepoHandle,
  settings: CheckoutSettings,
  start: Start<T>,
): Promise<T> {
  const { notify, notifyFlags = ['all'], onProgress, signal, strategy = [], ...rest } = settings;
  return handle.during(async (lease) => {
    let outcome: T | undefined;
    if (notify) {
      outcome = await start(lease, { ...rest, notifyFlags, strategy: [...strategy, 'none'] });
      const pacer = new Pacer();
      for (const notice of decodeNotices(outcome.notices)) {
        signal?.throwIfAborted();
        await lease.askUser(() => notify(notice));
        if (pacer.isDue()) await pacer.pause();
      }
    }
    if (!outcome || !strategy.includes('none')) {
      outcome = await start(lease, { ...rest, strategy, progress: reporterOf(lease, onProgress) });
    }
    if (outcome.refusal)
      throw new CheckoutConflictError(outcome.refusal, { paths: outcome.blocked });
    return outcome;
  });
}
