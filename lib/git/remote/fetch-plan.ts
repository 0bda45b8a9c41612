// Which of a remote's references a fetch takes, and where they go.
import { isOid } from '../../base/ids.js';
import { collect, gather, setOf } from '../../base/results.js';
import type { RemoteRef } from '../../wire/protocol/peers.js';
import type { RefTable } from './local-state.js';
import {
  destinationOf,
  expansionsOf,
  isExcluded,
  isFullName,
  refspecError,
  sourceOf,
  type Refspec,
} from './refspecs.js';

export interface Fetched {
  ref: RemoteRef;
  /** The reference that it is stored in, if any. */
  local: string | null;
  force: boolean;
  /** A pattern never writes to a symbolic reference. */
  isByPattern?: boolean;
  /** How FETCH_HEAD lists it. */
  role: 'merge' | 'not-for-merge' | 'unlisted';
}

/** What to ask a server to list. */
export function prefixesFor(refspecs: Refspec[]): string[] {
  return refspecs.flatMap(({ source, isNegative, isPattern }) => {
    if (isNegative) return [];
    return isPattern ? source.slice(0, source.indexOf('*')) : expansionsOf(source || 'HEAD');
  });
}

/** A server's names are not to be trusted: one could lead out of `refs/`. */
export function usableRefs(refs: RemoteRef[]): Promise<RemoteRef[]> {
  return collect(refs, (ref) => (ref.name === 'HEAD' || isFullName(ref.name) ? ref : undefined));
}

export function findRef(refs: RemoteRef[], name: string): RemoteRef | undefined {
  const names = expansionsOf(name);
  const found = refs.filter((ref) => names.includes(ref.name));
  return found.sort((a, b) => names.indexOf(a.name) - names.indexOf(b.name))[0];
}

function localName(destination: string): string {
  if (destination.startsWith('refs/')) return destination;
  return `refs/${/^(heads|tags|remotes)\//.test(destination) ? '' : 'heads/'}${destination}`;
}

export async function matchRefspec(
  refspec: Refspec,
  refs: RemoteRef[],
  role: Fetched['role'],
): Promise<Fetched[]> {
  const { source, destination, force } = refspec;
  if (refspec.isNegative) return [];
  if (refspec.isPattern) {
    return collect(refs, (ref) => {
      const local = destinationOf(refspec, ref.name);
      return local !== null && isFullName(local)
        ? { ref, local, force, role, isByPattern: true }
        : undefined;
    });
  }
  const ref = isOid(source)
    ? { name: source, oid: source.toLowerCase() }
    : findRef(refs, source || 'HEAD');
  if (!ref)
    throw refspecError(`the remote has no reference '${source || 'HEAD'}'`, 'GIT_ENOTFOUND');
  return [{ ref, local: destination ? localName(destination) : null, force, role }];
}

/** What each of the refspecs takes, in their order. */
export async function matchRefspecs(
  refspecs: Refspec[],
  refs: RemoteRef[],
  role: Fetched['role'],
): Promise<Fetched[]> {
  const plan: Fetched[] = [];
  for (const refspec of refspecs) await gather(await matchRefspec(refspec, refs, role), plan);
  return plan;
}

export function withoutRepeats(plan: Fetched[]): Promise<Fetched[]> {
  const sources = new Map<string, string>();
  return collect(plan, (fetched) => {
    const { ref, local, role } = fetched;
    if (local === null) return fetched;
    const earlier = sources.get(local);
    if (earlier === undefined) sources.set(local, ref.name);
    else if (earlier !== ref.name && role !== 'unlisted') {
      throw refspecError(`cannot fetch both '${earlier}' and '${ref.name}' into '${local}'`);
    }
    return earlier === undefined ? fetched : undefined;
  });
}

/** The local references that the refspecs cover, and whose source the remote no longer has. */
export async function staleRefs(
  refspecs: Refspec[],
  local: RefTable,
  refs: RemoteRef[],
): Promise<string[]> {
  const remote = await setOf(refs, ({ name }) => name);
  const patterns = refspecs.filter(({ isPattern, isNegative }) => isPattern && !isNegative);
  return collect(local.values(), ({ name, symbolicTarget }) => {
    const sources = patterns.flatMap((refspec) => sourceOf(refspec, name) ?? []);
    const isKept = sources.some((source) => remote.has(source) || isExcluded(refspecs, source));
    return sources.length > 0 && !isKept && symbolicTarget === null ? name : undefined;
  });
}
