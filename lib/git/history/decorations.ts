// The names that `git log --decorate=full` puts beside commits.
import { signalOf } from '../../base/checks.js';
import { Pacer } from '../../base/results.js';
import type { Oid } from '../../base/types.js';
import type { RepoHandle } from '../../native/handle.js';
import { gatherRefs } from '../refs/records.js';

const DECORATES = /^refs\/((heads|remotes|tags)\/|stash$)/;

export async function decorationsOf(
  handle: RepoHandle,
  options: unknown,
): Promise<Record<Oid, string[]>> {
  const signal = signalOf(options);
  return handle.during(async (lease) => {
    const [all, head] = await Promise.all([
      gatherRefs(lease.callUntil(signal, 'referenceList', undefined), (ref) => ref),
      lease.callUntil(signal, 'referenceGet', 'HEAD'),
    ]);
    const refs = [
      ...(head ? [head] : []),
      ...all.filter(({ name }) => DECORATES.test(name)),
    ].flatMap(({ name, oid }) => (oid ? { name, oid } : []));
    const targets = await lease.callUntil(
      signal,
      'peelStored',
      refs.map(({ oid }) => oid),
    );
    const names: Record<Oid, string[]> = {};
    const pacer = new Pacer();
    for (const [at, { name }] of refs.entries()) {
      const target = targets[at];
      if (target) (names[target] ??= []).push(name);
      if (pacer.isDue()) await pacer.pause();
    }
    return names;
  });
}
