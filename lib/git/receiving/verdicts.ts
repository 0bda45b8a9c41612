// What has become of each reference in a push.
import type { Oid } from '../../base/types.js';
import type { PushedRef } from '../../native/operations/serve.js';

const LONGEST_REASON = 1000;

/** In a box, since anything can be thrown. */
export interface Failure {
  error: unknown;
}

/** Text that fits in one line of the protocol, and cannot steer a terminal. */
export function asReason(text: string): string {
  const line = text.replace(/\p{Cc}+/gu, ' ').trim();
  return line.slice(0, LONGEST_REASON) || 'refused';
}

export function tipsOf(updates: readonly PushedRef[]): Oid[] {
  return [...new Set(updates.map(({ to }) => to))].filter((oid) => oid !== null);
}

export class Verdicts {
  readonly #updates: readonly PushedRef[];
  readonly #refusals = new Map<string, string>();
  readonly moved = new Set<PushedRef>();
  /** The first failure that was the server's own. */
  fault: Failure | undefined;

  constructor(
    updates: readonly PushedRef[],
    readonly isAtomic: boolean,
  ) {
    this.#updates = updates;
  }

  /** Those that may still move. */
  get open(): PushedRef[] {
    if (this.isAtomic && this.#refusals.size > 0) return [];
    return this.#updates.filter(
      (update) => !this.#refusals.has(update.name) && !this.moved.has(update),
    );
  }

  refuse(updates: readonly Pick<PushedRef, 'name'>[], reason: string): void {
    const line = asReason(reason);
    for (const { name } of updates) this.#refusals.set(name, line);
  }

  /** Null if it has moved. */
  reasonFor(update: PushedRef): string | null {
    if (this.moved.has(update)) return null;
    return this.#refusals.get(update.name) ?? 'atomic push failure';
  }
}
