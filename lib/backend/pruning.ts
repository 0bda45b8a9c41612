// Drops a backend's packs that hold dead objects, once new packs hold the rest.
import { backendError } from '../base/backend.js';
import type { Backend } from '../base/backend.js';
import type { PruneOutcome } from '../native/operations/packs.js';
import type { PackProgress } from '../native/operations/remote.js';
import type { Reporter } from '../native/reporter.js';
import type { Cache } from './cache.js';
import { describePacks, readChanges } from './checks.js';
import { PackGone } from './downloads.js';
import type { KnownChanges } from './stored-format.js';
import { Workshop } from './workshop.js';

/** Another prune or a merge of packs makes it start over. */
const MOST_STARTS = 8;
/** Each write that comes between the last look and the drop costs a round. */
const MOST_ROUNDS = 200;

interface PruneJob {
  expiry: number;
  signal: AbortSignal;
  report?: Reporter<PackProgress>;
}

async function follow(workshop: Workshop, changes: KnownChanges, digest?: string): Promise<string> {
  await workshop.load(changes.packs);
  const refs = changes.refs.map(({ name, value }) => ({ name, to: value }));
  return digest === undefined
    ? workshop.handle.call('cacheSetRefs', refs)
    : workshop.handle.call('cacheMoveRefs', refs, digest);
}

/** Null if it must start over. */
async function pruneIn(
  workshop: Workshop,
  backend: Required<Pick<Backend, 'prune'>> & Backend,
  whole: KnownChanges,
  { expiry, signal, report }: PruneJob,
): Promise<PruneOutcome | null> {
  const { handle } = workshop;
  let digest = await follow(workshop, whole);
  await workshop.setTimes(new Map((await describePacks(backend)).map((p) => [p.id, p.usedAt])));
  const pruning = await handle.callUntil(signal, 'pruneStart', expiry, true, report);
  const stored = new Set<string>();
  const planned = new Set(workshop.bases.keys());
  const idsOf = (bases: string[]): string[] =>
    workshop.idsOf(bases).filter((id) => planned.has(id));
  for (let round = 0, base = whole.version; round < MOST_ROUNDS; round++) {
    const outcome = await handle.callUntil(signal, 'pruneRescue', pruning);
    const fresh = outcome.made.filter((made) => !stored.has(made));
    for (const made of fresh) {
      if (!(await backend.write({ base, refs: [], pack: workshop.packOf(made) }))) return null;
      stored.add(made);
    }
    const change = { base, dropped: idsOf(outcome.leaving), used: idsOf(outcome.inUse) };
    if (fresh.length === 0 && (await backend.prune(change))) return outcome;
    const changes = await readChanges(backend, base);
    if (changes.isWhole || changes.version === base) return null;
    digest = await follow(workshop, changes, digest);
    base = changes.version;
  }
  return null;
}

export async function pruneBackend(cache: Cache, job: PruneJob): Promise<PruneOutcome> {
  const { backend } = cache;
  if (!backend.prune || !backend.describePacks) {
    throw backendError(
      'GIT_EUNSUPPORTED',
      'the backend has no `prune` and `describePacks` methods',
    );
  }
  const able = backend as Required<Backend>;
  for (let start = 0; start < MOST_STARTS; start++) {
    const whole = await readChanges(backend, null);
    const outcome = await Workshop.during(cache, whole.objectFormat, job.signal, (workshop) =>
      pruneIn(workshop, able, whole, job),
    ).catch((error: unknown) => {
      if (error instanceof PackGone) return null;
      throw error;
    });
    if (outcome) return outcome;
  }
  throw backendError(
    'GIT_ELOCKED',
    'nothing was pruned, since other work on the packs never paused',
  );
}
