// A diff at one moment, and the calls that read its files.
import type { RepoHandle } from '../../native/handle.js';
import type { ContentOperations } from '../../native/operations/diff.js';
import type { Cut } from '../objects/limits.js';
import type { DiffSettings } from './options.js';
import { splitRecords, type DeltaRecord } from './records.js';

const FEWEST_FILES_A_BATCH = 32;
const FIRST_BATCH = 4 * FEWEST_FILES_A_BATCH;
const MOST_FILES_A_BATCH = 1024;
const BYTES_A_BATCH = 1 << 20;
const MOST_LINES = 100_000_000;
const MOST_BYTES = 2 ** 32;

export interface DiffSource {
  readonly handle: RepoHandle;
  readonly records: Buffer;
  readonly settings: DiffSettings;
  readonly usesWorkdir: boolean;
  /** Shared by all the moments of one diff. A parsed patch has none, and no caps. */
  readonly cut?: Cut;
  /** Set if it was read from a patch, whose text its records hold. */
  readonly parsed?: { strip: number | undefined };
}

/** How a diff is printed: as by `git diff`, by its file headers alone, or as the flag of that name. */
export type DiffFormat = 'patch' | 'patchHeader' | 'raw' | 'nameOnly' | 'nameStatus';

/** How far a call has come. */
export interface DiffProgress {
  /** The deltas that are done. */
  readonly completed: number;
  /** All the deltas. */
  readonly total: number;
}

export interface Watch {
  signal?: AbortSignal | undefined;
  onProgress?: ((progress: DiffProgress) => unknown) | undefined;
}

/** The name of an operation's twin on the right queue. */
export function onQueueOf<N extends keyof ContentOperations>(source: DiffSource, name: N): N {
  return (source.usesWorkdir ? `${name}InOrder` : name) as N;
}

export function slice(all: DeltaRecord[], start: number, count: number): Buffer {
  const [first, last] = [all[start], all[Math.min(start + count, all.length) - 1]];
  return first && last ? first.records.subarray(first.start, last.end) : Buffer.alloc(0);
}

/** Gives a test of whether the next record is still within the caps. */
function capsOf({ settings, cut }: DiffSource): (record: DeltaRecord) => boolean {
  const { maxLines = MOST_LINES, maxBytes = MOST_BYTES } = settings;
  let [lines, bytes] = [0, 0];
  return ({ additions, deletions, text }) => {
    lines += additions + deletions;
    bytes += text.length;
    if (!cut || (lines <= maxLines && bytes <= maxBytes)) return true;
    const passed = lines > maxLines ? `${maxLines} changed lines` : `${maxBytes} bytes`;
    cut.make(`the diff has more than ${passed}`, 'patch');
    return false;
  };
}

/** In a partial clone, one request serves all the batches. */
export async function fetchAhead(
  { handle, records, parsed }: DiffSource,
  all: DeltaRecord[],
  signal: AbortSignal | undefined,
): Promise<void> {
  if (!handle.supplier || parsed || all.length <= FIRST_BATCH) return;
  await handle.callUntil(signal, 'diffRequire', records);
}

/** The deltas with their text, a few at a time. Every patch is made here, one batch ahead. */
export async function* textBatches(
  source: DiffSource,
  format: DiffFormat,
  { signal, onProgress }: Watch,
): AsyncGenerator<DeltaRecord[]> {
  const { handle, settings } = source;
  const all = splitRecords(source.records);
  const isList = format !== 'patch' && format !== 'patchHeader';
  const fetch = (start: number, count: number): Promise<Buffer> => {
    const records = slice(all, start, count);
    if (source.parsed && !isList && !settings.wordDiff) return Promise.resolve(records);
    const batch = isList
      ? handle.callUntil(signal, 'diffList', records, settings, format)
      : handle.callUntil(
          signal,
          onQueueOf(source, 'diffPatches'),
          records,
          settings,
          BYTES_A_BATCH,
        );
    // The reader may leave before it comes to this batch.
    batch.catch(() => undefined);
    return batch;
  };

  // A diff with a cap of the caller's may never come to its last files.
  const isCapped = (settings.maxLines ?? settings.maxBytes) !== undefined;
  if (!isList && !isCapped) await fetchAhead(source, all, signal);
  const fits = capsOf(source);
  let completed = 0;
  for (let next: Promise<Buffer> | null = fetch(0, FIRST_BATCH); next;) {
    const batch = splitRecords(await next);
    signal?.throwIfAborted();
    const end = batch.findIndex((record) => !fits(record));
    if (end >= 0) batch.length = end;
    completed += batch.length;
    const count = Math.min(FEWEST_FILES_A_BATCH + 4 * batch.length, MOST_FILES_A_BATCH);
    next = end < 0 && completed < all.length ? fetch(completed, count) : null;
    if (onProgress) await handle.askUser(() => onProgress({ completed, total: all.length }));
    yield isList && !settings.showUnmodified
      ? batch.filter((one) => one.statusChar !== ' ')
      : batch;
  }
}

/** How much a diff changes, as `git diff --shortstat` counts. */
export interface DiffStat {
  /** The files that have a patch. */
  files: number;
  /** The lines added. */
  additions: number;
  /** The lines deleted. */
  deletions: number;
}

export async function statOf(source: DiffSource, { signal, onProgress }: Watch): Promise<DiffStat> {
  const { handle, settings } = source;
  const name = onQueueOf(source, 'diffStat');
  if (!onProgress) return handle.callUntil(signal, name, source.records, settings);
  const all = splitRecords(source.records);
  await fetchAhead(source, all, signal);
  const stat = { files: 0, additions: 0, deletions: 0 };
  for (let completed = 0; completed < all.length;) {
    let end = Math.min(completed + MOST_FILES_A_BATCH / 4, all.length);
    // A file that is deleted and added again counts once, so its deltas stay together.
    if (all[end]?.newFile.path === all[end - 1]?.newFile.path) end++;
    const part = await handle.callUntil(
      signal,
      name,
      slice(all, completed, end - completed),
      settings,
    );
    for (const key of ['files', 'additions', 'deletions'] as const) stat[key] += part[key];
    completed = end;
    await handle.askUser(() => onProgress({ completed, total: all.length }));
  }
  return stat;
}
