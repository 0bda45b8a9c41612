// The one step in which a push changes the repository: objects leave quarantine, and references move.
import { GitError } from '../../base/errors.js';
import { defaultIdentity, type NativeIdentity } from '../../base/signature.js';
import type { RepoHandle } from '../../native/handle.js';
import type { PushedRef } from '../../native/operations/serve.js';
import type { Quarantine } from './quarantine.js';
import { tipsOf, type Failure, type Verdicts } from './verdicts.js';

/** The transaction's own messages are not passed on, since they can name files and hidden references. */
const REASONS: Partial<Record<string, string>> = {
  GIT_EMODIFIED: 'the reference has moved; fetch first',
  GIT_EEXISTS: 'its name conflicts with another reference',
  GIT_ELOCKED: 'the reference is locked; try again',
};

/** The reason for a failure that is not the pusher's. */
export const OWN_FAULT = 'failed to update ref';

function reasonOf({ error }: Failure): string | undefined {
  return error instanceof GitError ? REASONS[error.code] : undefined;
}

function failureOf(work: Promise<unknown>): Promise<Failure | undefined> {
  return work.then(
    () => undefined,
    (error: unknown) => ({ error }),
  );
}

function halvesOf(updates: PushedRef[]): PushedRef[][] {
  return [updates.slice(0, updates.length >> 1), updates.slice(updates.length >> 1)];
}

export class Landing {
  readonly #who: NativeIdentity;

  constructor(
    private readonly handle: RepoHandle,
    private readonly signal: AbortSignal,
    private readonly verdicts: Verdicts,
    private readonly quarantine: Quarantine,
  ) {
    this.#who = defaultIdentity(handle, 'committer');
  }

  /** Moves them together if it can, and else all that it can. */
  async move(updates: PushedRef[]): Promise<void> {
    if (updates.length === 0) return;
    const failure = await this.#attempt(updates);
    if (!failure) {
      for (const update of updates) this.verdicts.moved.add(update);
    } else if (updates.length > 1 && !this.verdicts.isAtomic && reasonOf(failure)) {
      for (const part of await this.#divide(updates)) await this.move(part);
    } else {
      this.#refuse(updates, failure);
    }
  }

  /** Brings only the objects that these need, so that a refused reference's go with it. */
  #attempt(updates: PushedRef[]): Promise<Failure | undefined> {
    const { handle, signal } = this;
    return this.quarantine.narrowedTo(tipsOf(updates), signal, (source) => {
      signal.throwIfAborted();
      handle.root.checkOpen();
      return failureOf(source.land(updates, this.#who));
    });
  }

  /** Smaller transactions to try in place of one that failed. */
  async #divide(updates: PushedRef[]): Promise<PushedRef[][]> {
    const parts = [updates.filter(({ to }) => !to), updates.filter(({ to }) => to)];
    // Deletions come first, which makes room for `a/b` in place of `a`.
    if (parts.every((part) => part.length > 0)) return parts;
    const passing = await this.#sift(updates);
    return passing.length < updates.length ? [passing] : halvesOf(updates);
  }

  /** Rehearses in halves until each failure has found its reference, and gives the others. */
  async #sift(updates: PushedRef[]): Promise<PushedRef[]> {
    const { handle, signal } = this;
    const passing: PushedRef[][] = [];
    for (const half of halvesOf(updates)) {
      const failure = await failureOf(handle.callUntil(signal, 'pushRehearse', half, this.#who));
      signal.throwIfAborted();
      if (!failure) passing.push(half);
      else if (half.length > 1 && reasonOf(failure)) passing.push(await this.#sift(half));
      else this.#refuse(half, failure);
    }
    return passing.flat();
  }

  #refuse(updates: PushedRef[], failure: Failure): void {
    const reason = reasonOf(failure);
    this.verdicts.refuse(updates, reason ?? OWN_FAULT);
    if (!reason) this.verdicts.fault ??= failure;
  }
}
