import { setImmediate } from 'node:timers/promises';

/** A stream of results, for `for await`. Each loop over it starts anew. */
export interface Results<T> extends AsyncIterable<T> {
  /** Gathers all the results. */
  toArray(): Promise<T[]>;
}

const LONGEST_TURN_MS = 4;
const ITEMS_BETWEEN_CLOCK_READS = 64;

/** Lets the event loop turn now and then during long work on JavaScript's thread. */
export class Pacer {
  #since = performance.now();
  #items = 0;

  /** Call it for each item; when it is true, await `pause`. */
  isDue(): boolean {
    if (++this.#items % ITEMS_BETWEEN_CLOCK_READS !== 0) return false;
    return performance.now() - this.#since > LONGEST_TURN_MS;
  }

  async pause(): Promise<void> {
    await setImmediate();
    this.#since = performance.now();
  }
}

/** As `Array.from`, without holding up the event loop. */
export async function gather<T>(
  items: Iterable<T>,
  list: T[] = [],
  pacer = new Pacer(),
): Promise<T[]> {
  for (const item of items) {
    list.push(item);
    if (pacer.isDue()) await pacer.pause();
  }
  return list;
}

/** One for all, so that short loops which follow each other do not add up to a long turn. */
const loops = new Pacer();

/** As a `for` loop, without holding up the event loop. */
export async function each<T>(items: Iterable<T>, visit: (item: T) => unknown): Promise<void> {
  for (const item of items) {
    visit(item);
    if (loops.isDue()) await loops.pause();
  }
}

/** As `map`, without holding up the event loop. What becomes undefined is left out. */
export async function collect<T, R>(
  items: Iterable<T>,
  make: (item: T) => R | undefined,
): Promise<R[]> {
  const list: R[] = [];
  await each(items, (item) => {
    const made = make(item);
    if (made !== undefined) list.push(made);
  });
  return list;
}

/** As `new Set`, of what `make` gives, without holding up the event loop. */
export async function setOf<T, R>(items: Iterable<T>, make: (item: T) => R): Promise<Set<R>> {
  const set = new Set<R>();
  await each(items, (item) => set.add(make(item)));
  return set;
}

type Batches<T> = AsyncIterable<Iterable<T>>;

/** Written by hand, since an async generator costs several promises for each item. */
function flatten<T>(
  batches: Batches<T>,
  signal: AbortSignal | undefined,
): AsyncIterableIterator<T> {
  const source = batches[Symbol.asyncIterator]();
  const pacer = new Pacer();
  let current: Iterator<T> = [][Symbol.iterator]();
  let waiting: Promise<unknown> | undefined;

  async function finish(): Promise<IteratorResult<T>> {
    current = [][Symbol.iterator]();
    await source.return?.();
    return { done: true, value: undefined };
  }

  async function refill(): Promise<boolean> {
    const batch = await source.next();
    if (!batch.done) current = batch.value[Symbol.iterator]();
    return !batch.done;
  }

  async function next(): Promise<IteratorResult<T>> {
    while (waiting) await waiting.catch(() => undefined);
    try {
      if (pacer.isDue()) await (waiting = pacer.pause());
      for (;;) {
        signal?.throwIfAborted();
        const item = current.next();
        if (!item.done) return item;
        if (!(await (waiting = refill()))) return item;
      }
    } catch (error) {
      await finish();
      throw error;
    } finally {
      waiting = undefined;
    }
  }

  return {
    next,
    return: finish,
    [Symbol.asyncIterator]() {
      return this;
    },
  };
}

/** Results that arrive in batches. Leaving a loop early ends the generator, whose `finally` runs. */
export function resultsOf<T>(batches: () => Batches<T>, signal?: AbortSignal): Results<T> {
  return {
    [Symbol.asyncIterator]: () => flatten(batches(), signal),
    async toArray() {
      const list: T[] = [];
      const pacer = new Pacer();
      for await (const batch of batches()) await gather(batch, list, pacer);
      signal?.throwIfAborted();
      return list;
    },
  };
}

/** A plain Map would be `{}` in JSON. */
export function jsonMap<T>(): Map<string, T> {
  const map = new Map<string, T>();
  return Object.defineProperty(map, 'toJSON', { value: () => Object.fromEntries(map) });
}
