// What has become of each reference in a push.
import type { ReferenceUpdate } from './options.js';
import { asReason, type Failure } from './refusals.js';

export class Verdicts {
  readonly #updates: readonly ReferenceUpdate[];
  readonly #refusals = new Map<string, string>();
  readonly moved = new Set<ReferenceUpdate>();
  /** The first failure that was the server's own. */
  fault: Failure | undefined;

  constructor(
    updates: readonly ReferenceUpdate[],
    readonly isAtomic: boolean,
  ) {
    this.#updates = updates;
  }

  /** Those that may still move. */
  get open(): ReferenceUpdate[] {
    if (this.isAtomic && this.#refusals.size > 0) return [];
    return this.#updates.filter(
      (update) => !this.#refusals.has(update.name) && !this.moved.has(update),
    );
  }

  refuse(updates: readonly Pick<ReferenceUpdate, 'name'>[], reason: string): void {
    const line = asReason(reason);
    for (const { name } of updates) this.#refusals.set(name, line);
  }

  /** A line of `report-status` for each. */
  report(): string[] {
    return this.#updates.map((update) => {
      const { name } = update;
      if (this.moved.has(update)) return `ok ${name}`;
      return `ng ${name} ${this.#refusals.get(name) ?? 'atomic push failure'}`;
    });
  }
}
