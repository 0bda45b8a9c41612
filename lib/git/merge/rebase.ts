import { aBoolean, aName, anOid, checkOptions, signalOf } from '../../base/checks.js';
import { aSignature, defaultIdentity, type SignatureInput } from '../../base/signature.js';
import type { Abortable, Oid } from '../../base/types.js';
import { RepoHandle } from '../../native/handle.js';
import type { NativeRebase } from '../../native/operations/merge.js';
import { handleOf, REVISION, revisionOf } from '../../native/owners.js';
import { Hooks } from '../../programs/hooks.js';
import { aSignChoice, type Signer } from '../../programs/signing.js';
import type { Repository } from '../repository.js';
import type { Revision } from '../revision.js';
import { CHECKOUT_OPTIONS, positionOf, runCheckout } from '../staging/checkout.js';
import { failConflicts } from '../staging/errors.js';
import { indexFor, type Index } from '../staging/index-file.js';
import {
  MERGE_CHECKOUT_OPTIONS,
  runMerge,
  type MergeCheckoutOptions,
  type MergeCheckoutSettings,
} from './picking.js';
import { commitStep, tellRewritten } from './rebase-steps.js';

/** How the steps of a rebase are done. The signal applies to each, but not to `abort`. */
export interface RebaseStepOptions extends MergeCheckoutOptions {
  /** The notes that `finish` copies to the new commits. On disk, by default `notes.rewriteRef`. */
  rewriteNotesRef?: string;
}

/** How a rebase is started. */
export interface RebaseOptions extends RebaseStepOptions {
  /** Touches no reference, index or file, and so works in a bare repository too. */
  inmemory?: boolean;
  /** Asks git to be quiet, should it take over. */
  quiet?: boolean;
}

/** One step of a rebase. */
export interface RebaseOperation {
  /** What the step does. */
  readonly type: 'pick';
  /** The commit that was applied. */
  readonly id: Oid;
}

/** What a rebased commit does not take from the original. */
export interface RebaseCommitOptions {
  /** By default, the original's. */
  author?: SignatureInput;
  /** By default from the environment and the configuration, as in git. */
  committer?: SignatureInput;
  /** By default, the original's. */
  message?: string;
  /** As for `repo.commit`. By default only if a pull or git began the rebase as a signed one. */
  sign?: boolean | Signer;
}

const STEP_OPTIONS = { ...MERGE_CHECKOUT_OPTIONS, rewriteNotesRef: aName };
type Settings = MergeCheckoutSettings & { rewriteNotesRef?: string };

/**
 * A rebase under way: call `next` and `commit` for each step, and then `finish`.
 *
 * `repo.rebase` does it all in one call, and as git does. This class is for a rebase in memory, or
 * a step at a time. It picks every commit but merges, even one whose patch the upstream has, and
 * drops each that changes nothing. The commits are new even if the branch was up to date. In
 * memory, a step that you do not `commit` is left out.
 */
export class Rebase {
  readonly #handle: RepoHandle;
  readonly #native: NativeRebase;
  readonly #settings: Settings;
  #signs = false;
  /** Null in memory, and unless the repository was opened with `hooks`. */
  #hooks: Hooks | null = null;

  /** @internal */
  constructor(handle: RepoHandle, native: NativeRebase, settings: Settings) {
    if (!(handle instanceof RepoHandle))
      throw new TypeError('a Rebase comes from Rebase.create or Rebase.open');
    this.#handle = handle;
    this.#native = native;
    this.#settings = settings;
  }

  /**
   * Starts to replay on `upstream` the commits of `branch` that it lacks, leaving out merges. Unless
   * it is in memory, it needs a clean work tree, and `git rebase` can take over after any step.
   *
   * @example
   * ```js
   * const rebase = await Rebase.create(repo, 'topic', 'main', { inmemory: true });
   * while (await rebase.next()) await rebase.commit();
   * await repo.branches.create('rebased', await rebase.finish());
   * ```
   */
  static create(
    repo: Repository,
    branch: Revision,
    upstream: Revision,
    options?: RebaseOptions,
  ): Promise<Rebase>;
  /** The same, and replays them on `onto`. */
  static create(
    repo: Repository,
    branch: Revision,
    upstream: Revision,
    onto: Revision | null,
    options?: RebaseOptions,
  ): Promise<Rebase>;
  static async create(
    repo: Repository,
    branch: Revision,
    upstream: Revision,
    onto?: Revision | RebaseOptions | null,
    options?: RebaseOptions,
  ): Promise<Rebase> {
    if (options === undefined && onto && typeof onto === 'object' && !(REVISION in onto)) {
      return Rebase.create(repo, branch, upstream, null, onto);
    }
    const handle = handleOf(repo);
    const { inmemory, quiet, ...settings } = checkOptions(options, {
      ...STEP_OPTIONS,
      inmemory: aBoolean,
      quiet: aBoolean,
    });
    const forFiles = Object.keys(CHECKOUT_OPTIONS).find(
      (key) => key !== 'signal' && key in settings,
    );
    if (inmemory && forFiles) throw new TypeError(`options.${forFiles} has no use in memory`);
    const request = {
      branch: positionOf(handle, branch, 'branch'),
      upstream: revisionOf(handle, upstream, 'upstream'),
      onto: onto === undefined || onto === null ? undefined : revisionOf(handle, onto, 'onto'),
      inmemory,
      quiet,
    };
    const who = defaultIdentity(handle, 'committer');
    const native = handle.callSync('rebaseNew');
    const rebase = new Rebase(handle, native, settings);
    return handle.during(async (own) => {
      const hooks = own.hookRunner && !inmemory ? await Hooks.of(own, settings.signal) : null;
      const before = hooks && (await own.call('revParseOid', 'HEAD'));
      const named = request.branch === 'HEAD' ? [] : [request.branch.replace(/^refs\/heads\//, '')];
      if (hooks) await hooks.ask('pre-rebase', [request.upstream, ...named]);
      await runCheckout(own, settings, (lease, checkout) =>
        lease.callUntil(settings.signal, 'rebaseStart', native, request, checkout, who),
      );
      if (before)
        await hooks.tell('post-checkout', [before, await own.call('revParseOid', 'HEAD'), '1']);
      rebase.#hooks = hooks;
      return rebase;
    });
  }

  /**
   * The rebase that is under way on disk, whether git or craggy began it. Null if there is none.
   *
   * One that needs more than picks is `GIT_EUNSUPPORTED`, and goes on through `repo.continue()`.
   */
  static async open(repo: Repository, options?: RebaseStepOptions): Promise<Rebase | null> {
    const handle = handleOf(repo);
    const settings = checkOptions(options, STEP_OPTIONS);
    return handle.during(async (lease) => {
      const native = await lease.call('rebaseOpen');
      if (!native) return null;
      const rebase = new Rebase(handle, native, settings);
      rebase.#signs = await lease.call('rebaseSigns', native);
      rebase.#hooks = await Hooks.of(lease, settings.signal);
      return rebase;
    });
  }

  /** Applies the next commit, and leaves any conflict in the index. Null when none is left. */
  async next(): Promise<RebaseOperation | null> {
    const { oid } = await runMerge(this.#handle, this.#settings, (lease, merging, checkout) =>
      lease.callUntil(this.#settings.signal, 'rebaseNext', this.#native, merging, checkout),
    );
    return oid === null ? null : { type: 'pick', id: oid };
  }

  /** For a rebase in memory, the index of this step, in which its conflicts are resolved. */
  async inmemoryIndex(): Promise<Index> {
    return indexFor(this.#handle, await this.#handle.call('rebaseIndex', this.#native));
  }

  /**
   * Commits this step, and gives the id. Null if it changes nothing, and so is dropped; that
   * is refused while the work tree has changes that are not staged. With conflicts it is a `MergeConflictError` whose code is `GIT_EUNMERGED`.
   */
  async commit(options?: RebaseCommitOptions): Promise<Oid | null> {
    const { sign = this.#signs, ...given } = checkOptions(options, {
      author: aSignature,
      committer: aSignature,
      message: aName,
      sign: aSignChoice,
    });
    const request = {
      ...given,
      committer: given.committer ?? defaultIdentity(this.#handle, 'committer'),
    };
    const programs = { sign, hooks: this.#hooks, signal: this.#settings.signal };
    const { oid, conflicts } = await this.#handle.during((lease) =>
      commitStep(lease, this.#native, request, programs),
    );
    if (conflicts.length === 0) return oid;
    return failConflicts('cannot commit with conflicts', conflicts, {
      code: 'GIT_EUNMERGED',
      category: 'rebase',
    });
  }

  /** Ends it after the last step, and gives the new tip. On disk it moves the branch there. */
  async finish(signature?: SignatureInput): Promise<Oid> {
    const who =
      signature === undefined
        ? defaultIdentity(this.#handle, 'committer')
        : aSignature(signature, 'signature');
    const { oid } = await runCheckout(this.#handle, {}, async (lease) => {
      const outcome = await lease.call(
        'rebaseFinish',
        this.#native,
        this.#settings.rewriteNotesRef,
        who,
      );
      if (outcome.oid) await tellRewritten(lease, this.#native, { hooks: this.#hooks });
      return outcome;
    });
    return anOid(oid, 'the new tip');
  }

  /** Ends it, and puts HEAD, the index and the tracked files back at the branch. */
  async abort(options?: Abortable): Promise<void> {
    const signal = signalOf(options);
    const who = defaultIdentity(this.#handle, 'committer');
    await runCheckout(this.#handle, { ...this.#settings, notify: undefined }, (lease, checkout) =>
      lease.callUntil(signal, 'rebaseAbort', this.#native, checkout, who),
    );
  }
}
