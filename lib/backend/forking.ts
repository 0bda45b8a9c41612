// Gives one backend's repository the references of another, and a share in the packs that they need.
import { basename } from 'node:path';
import { backendError } from '../base/backend.js';
import type { Backend } from '../base/backend.js';
import type { Oid } from '../base/types.js';
import type { Cache } from './cache.js';
import { readChanges } from './checks.js';
import { createEmpty } from './copying.js';
import { PackGone } from './downloads.js';
import { storedChanges, type KnownChanges } from './stored-format.js';
import { Workshop } from './workshop.js';

const MOST_ATTEMPTS = 5;

interface ForkJob {
  target: Backend;
  /** With HEAD. Each value is as in `BackendRef`. */
  refs: ReadonlyMap<string, string>;
  prepare: () => Promise<void>;
  signal: AbortSignal;
}

/** Stores what splitting the packs has made, and gives the ids of those for the fork. */
async function splitPacks(
  workshop: Workshop,
  source: Backend,
  whole: KnownChanges,
  { refs, signal }: ForkJob,
): Promise<string[] | null> {
  await workshop.load(whole.packs);
  const before = await workshop.list();
  const wants: Oid[] = [...refs.values()].filter((value) => !value.startsWith('ref: '));
  const shared = await workshop.handle.callUntil(signal, 'forkObjects', { wants });
  const after = await workshop.list();
  const replaced = workshop.idsOf(before.filter((base) => !after.includes(base)));
  const made = after.filter((base) => !before.includes(base));
  const isShared = (base: string): boolean =>
    shared.some((each) => basename(each) === basename(base));
  for (const base of made.filter(isShared)) {
    const pack = workshop.packOf(base);
    if (!(await source.write({ base: whole.version, refs: [], pack }))) return null;
  }
  const rest = made.find((base) => !isShared(base));
  if (rest !== undefined) await source.compact(replaced, workshop.packOf(rest));
  return shared.flatMap((base) => workshop.idsOf([base]).slice(-1));
}

/** False if it must start over. */
async function forkIn(
  workshop: Workshop,
  source: Backend,
  whole: KnownChanges,
  job: ForkJob,
): Promise<boolean> {
  const { target, refs } = job;
  const { objectFormat } = whole;
  const empty = await createEmpty(target, refs.get('HEAD'), objectFormat);
  const ids = await splitPacks(workshop, source, whole, job);
  if (!ids) return false;
  if (!(await target.share?.(source, ids))) {
    const present = new Set((await readChanges(source, null)).packs.map(({ id }) => id));
    if (target.share && !ids.every((id) => present.has(id))) return false;
    for (const base of ids.flatMap((id) => workshop.bases.get(id) ?? [])) {
      const pack = workshop.packOf(base);
      if (!(await target.write({ base: empty.version, refs: [], pack }))) return false;
    }
  }
  await job.prepare();
  const changes = Array.from(refs, ([name, to]) => ({
    name,
    from: name === 'HEAD' ? empty.head : null,
    to,
  }));
  // A prune of the fork since its first version refuses this.
  return target.write({
    base: empty.version,
    refs: storedChanges(changes, objectFormat),
    pack: null,
  });
}

export async function forkBackend(cache: Cache, job: ForkJob): Promise<void> {
  for (let attempt = 0; attempt < MOST_ATTEMPTS; attempt++) {
    const whole = await readChanges(cache.backend, null);
    const isDone = await Workshop.during(cache, whole.objectFormat, job.signal, (workshop) =>
      forkIn(workshop, cache.backend, whole, job),
    ).catch((error: unknown) => {
      if (error instanceof PackGone) return false;
      throw error;
    });
    if (isDone) return;
  }
  throw backendError(
    'GIT_ELOCKED',
    'nothing was forked, since other work on the packs never paused',
  );
}
