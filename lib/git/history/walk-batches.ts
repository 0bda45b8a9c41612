// Runs a walk, batch by batch.
import { onAbort } from '../../base/abort.js';
import { Pacer } from '../../base/results.js';
import type { RepoHandle } from '../../native/handle.js';
import type { NativeWalkOptions, WalkBatch } from '../../native/operations/history.js';
import { reporterOf } from '../../native/reporter.js';
import { objectsIn } from '../objects/batch.js';
import type { Commit } from '../objects/commit.js';
import { searchLines } from './changed-lines.js';
import type { WalkPlan } from './walk-options.js';

const FIRST_BATCH = 64;
const LARGEST_BATCH = 2048;

/** Whether the first batch takes reading about as many commits as it holds. */
function startsQuickly({ tips, limit = 0, ...options }: NativeWalkOptions): boolean {
  const isPlain =
    tips.length <= FIRST_BATCH && tips.every((tip) => !tip.hidden && !/\.\.|\^/.test(tip.spec));
  const { sort, paths, until, all, minParents, maxParents, diffFilter } = options;
  const pickaxe = options.pickaxeText ?? options.givesChangedLines;
  const searches =
    sort ?? paths ?? until ?? all ?? minParents ?? maxParents ?? diffFilter ?? pickaxe;
  return (
    isPlain &&
    searches === undefined &&
    (options.offset ?? 0) + limit <= 1000 &&
    (!options.reverse || limit > 0)
  );
}

/** Batches start small and grow. One is read while the one before it is used. */
export async function* nativeBatches(
  handle: RepoHandle,
  options: NativeWalkOptions,
  { signal, onProgress }: WalkPlan,
): AsyncGenerator<WalkBatch> {
  const progress = reporterOf(handle, onProgress);
  const start = startsQuickly(options) ? 'walkStartShort' : 'walkStart';
  let size = FIRST_BATCH;
  const { walk, batch: first } = await handle.callUntil(signal, start, options, size, progress);
  if (!walk) {
    yield first;
    return;
  }
  const left = new AbortController();
  let unwatch: (() => void) | undefined;
  try {
    yield first;
    signal?.throwIfAborted();
    unwatch = onAbort(signal, () => {
      left.abort(signal?.reason);
    });
    const read = (): Promise<WalkBatch> => {
      size = Math.min(4 * size, LARGEST_BATCH);
      const reading = handle.callUntil(left.signal, 'walkNext', walk, size, progress);
      reading.catch(() => undefined); // Nobody awaits it if the loop is left.
      return reading;
    };
    for (let next: Promise<WalkBatch> | undefined = read(); next;) {
      const batch: WalkBatch = await next;
      next = batch.isLast ? undefined : read();
      yield batch;
    }
  } finally {
    unwatch?.();
    left.abort();
    handle.free(walk);
  }
}

function commitsIn(handle: RepoHandle, batch: WalkBatch): Iterable<Commit> {
  return objectsIn(handle, batch.buffers) as Iterable<Commit>;
}

/** Applies the filters on text, and what has to come after them. */
class Selection {
  readonly #plan: WalkPlan;
  #matched = 0;

  constructor(plan: WalkPlan) {
    this.#plan = plan;
  }

  get native(): NativeWalkOptions {
    const { native, matches } = this.#plan;
    return {
      ...native,
      output: 'commits',
      ...(matches && { offset: 0, limit: undefined, reverse: false }),
    };
  }

  get isFull(): boolean {
    const { offset = 0, limit = Infinity } = this.#plan.native;
    return this.#matched >= offset + limit;
  }

  /** The commits that it takes. A step that gives none is a chance to pause. */
  *takeFrom(commits: Iterable<Commit>, { changedLines }: WalkBatch): Generator<Commit | undefined> {
    const { matches, changedLine, native } = this.#plan;
    let at = 0;
    for (const commit of commits) {
      const lines = changedLines[at++];
      if (this.isFull) return;
      let passes = matches?.(commit);
      if (passes && changedLine && lines) passes = yield* searchLines(lines, changedLine);
      yield passes && ++this.#matched > (native.offset ?? 0) ? commit : undefined;
    }
  }
}

export async function* commitBatches(
  handle: RepoHandle,
  plan: WalkPlan,
): AsyncGenerator<Iterable<Commit>> {
  const selection = new Selection(plan);
  const pacer = new Pacer();
  let taken: Commit[] = [];
  for await (const batch of nativeBatches(handle, selection.native, plan)) {
    if (!plan.matches) {
      yield commitsIn(handle, batch);
      continue;
    }
    for (const commit of selection.takeFrom(commitsIn(handle, batch), batch)) {
      if (commit) taken.push(commit);
      if (pacer.isDue()) await pacer.pause();
    }
    if (selection.isFull) break;
    if (plan.native.reverse) continue;
    yield taken;
    taken = [];
  }
  yield plan.native.reverse ? taken.reverse() : taken;
}

export function commitsSync(handle: RepoHandle, plan: WalkPlan): Commit[] {
  plan.signal?.throwIfAborted();
  const selection = new Selection(plan);
  const commits: Commit[] = [];
  const { walk, batch: first } = handle.callSync('walkStart', selection.native, FIRST_BATCH);
  try {
    for (let batch = first; ; batch = handle.callSync('walkNext', walk, LARGEST_BATCH)) {
      const all = commitsIn(handle, batch);
      for (const commit of plan.matches ? selection.takeFrom(all, batch) : all) {
        if (commit) commits.push(commit);
      }
      if (!walk || batch.isLast || selection.isFull) break;
    }
  } finally {
    if (walk) handle.free(walk);
  }
  return plan.matches && plan.native.reverse ? commits.reverse() : commits;
}
