// Runs a check on what a backend stores.
import { GitError } from '../base/errors.js';
import type { RepoHandle } from '../native/handle.js';
import type { Finding } from '../native/operations/packs.js';
import type { Cache } from './cache.js';
import { readChanges } from './checks.js';
import { PackGone } from './downloads.js';
import type { KnownChanges } from './stored-format.js';
import { Workshop } from './workshop.js';

const MOST_ATTEMPTS = 8;

type Check = (handle: RepoHandle) => AsyncIterable<Finding[]>;

function isDamage(error: unknown): error is GitError {
  if (!(error instanceof GitError)) return false;
  return ['GIT_ERROR', 'GIT_EINVALID', 'GIT_EEOF'].includes(error.code) && error.category !== 'os';
}

async function inspectIn(
  workshop: Workshop,
  whole: KnownChanges,
  check: Check,
): Promise<Finding[]> {
  const { handle } = workshop;
  let findings: Finding[] = [];
  for (const pack of whole.packs) {
    await workshop.download([pack]).catch((error: unknown) => {
      if (!isDamage(error)) throw error;
      const message = `the backend's pack ${pack.id}: ${error.message}`;
      findings.push({ oid: null, ref: null, problem: 'badPack', severity: 'error', message });
    });
  }
  const tips = whole.refs.flatMap(({ value }) => (value?.startsWith('ref: ') ? [] : (value ?? [])));
  const present = new Set(await handle.call('presentObjects', tips));
  const refs = whole.refs.flatMap(({ name, value }) => {
    if (value === null || value.startsWith('ref: ') || present.has(value))
      return { name, to: value };
    const message = 'it points to a missing object';
    findings.push({ oid: value, ref: name, problem: 'badRefOid', severity: 'error', message });
    return [];
  });
  await handle.call('cacheSetRefs', refs);
  for await (const more of check(handle)) findings = findings.concat(more);
  return findings;
}

export async function inspectBackend(
  cache: Cache,
  check: Check,
  signal: AbortSignal,
): Promise<Finding[]> {
  for (let attempt = 1; ; attempt++) {
    const whole = await readChanges(cache.backend, null);
    try {
      return await Workshop.during(cache, whole.objectFormat, signal, (workshop) =>
        inspectIn(workshop, whole, check),
      );
    } catch (error) {
      if (!(error instanceof PackGone)) throw error;
      if (attempt === MOST_ATTEMPTS) throw error.cause;
    }
  }
}
