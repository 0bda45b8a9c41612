// The names that `git log --decorate=full` puts beside commits.
import { signalOf } from '../../base/checks.js';
import { collect, Pacer } from '../../base/results.js';
import type { Oid } from '../../base/types.js';
import type { RepoHandle } from '../../native/handle.js';
import { inParts } from '../../native/long-lists.js';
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
    const refs = await collect(head ? [head].concat(all) : all, ({ name, oid }) =>
      oid && (name === 'HEAD' || DECORATES.test(name)) ? { name, oid } : undefined,
    );
    const targets = await inParts(refs, (part) =>
      lease.callUntil(
        signal,
        'peelStored',
        part.map(({ oid }) => oid),
      ),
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
