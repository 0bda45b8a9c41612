// Checks of what passes between craggy and a backend, in both directions.
import { aBackend, backendError } from '../base/backend.js';
import type {
  Backend,
  BackendChanges,
  BackendPackUse,
  BackendPrune,
  BackendRefChange,
  BackendWrite,
  NewBackendPack,
} from '../base/backend.js';
import { aBoolean, aCount, aString, listOf, orNull, refuse, type Check } from '../base/checks.js';
import { GitError } from '../base/errors.js';
import { encodeText } from '../base/text.js';
import { withFormat, type KnownChanges } from './stored-format.js';

/** What libgit2 can look up, and what leaves a file's name room for `.lock`. */
const LONGEST_REF_NAME = 1023;
const LONGEST_PART = 250;

/** A checked copy of these fields. The object may have more. */
function having<T>(fields: Record<keyof T, Check<unknown>>): Check<T> {
  const checks = Object.entries<Check<unknown>>(fields);
  return (value, name) => {
    if (typeof value !== 'object' || value === null) refuse(name, 'an object', value);
    const entries = checks.map(([key, check]) => [
      key,
      check(Reflect.get(value, key), `${name}.${key}`),
    ]);
    return Object.fromEntries(entries.filter(([, field]) => field !== undefined)) as T;
  };
}

export const someBytesInPieces: Check<AsyncIterable<Uint8Array>> = (value, name) =>
  Symbol.asyncIterator in Object(value)
    ? (value as AsyncIterable<Uint8Array>)
    : refuse(name, 'an async iterable', value);

export const aNewPack = having<NewBackendPack>({ id: aString, data: someBytesInPieces });

export const aWrite = having<BackendWrite>({
  base: aString,
  refs: listOf(having({ name: aString, from: orNull(aString), to: orNull(aString) })),
  pack: orNull(aNewPack),
});

const someChanges = having<BackendChanges>({
  identity: aString,
  version: aString,
  isWhole: aBoolean,
  refs: listOf(having({ name: aString, value: orNull(aString) })),
  packs: listOf(having({ id: aString, size: aCount })),
  epoch: (value, name) => (value === undefined ? value : aString(value, name)),
});

export const aPrune = having<BackendPrune>({
  base: aString,
  dropped: listOf(aString),
  used: listOf(aString),
});

/** None for a backend that does not say. */
export async function describePacks(backend: Backend): Promise<BackendPackUse[]> {
  const somePacks = listOf(
    having<BackendPackUse>({
      id: aString,
      usedAt: aCount,
      isShared: aBoolean,
      isInherited: aBoolean,
    }),
  );
  return somePacks((await backend.describePacks?.()) ?? [], 'backend.describePacks()');
}

/** A stored name that no file can have would fail every cache that follows it. */
export function checkFitsCaches(refs: readonly Omit<BackendRefChange, 'from'>[]): void {
  const size = (text: string): number => encodeText(text).length;
  for (const { name, to } of refs) {
    for (const each of to === null ? [] : [name, to.replace(/^ref: /, '')]) {
      if (3 * each.length <= LONGEST_PART) continue;
      const partsFit = each.split('/').every((part) => size(part) <= LONGEST_PART);
      if (partsFit && size(each) <= LONGEST_REF_NAME) continue;
      const details = { code: 'GIT_EINVALIDSPEC', category: 'reference' };
      throw new GitError(`the reference name '${each}' is too long`, details);
    }
  }
}

/** `backend.read`, of a repository that must exist. */
export async function readChanges(backend: Backend, since: string | null): Promise<KnownChanges> {
  const answer = await aBackend(backend, 'backend').read(since);
  if (answer === null) {
    throw backendError('GIT_ENOTFOUND', 'the backend has no such repository; initAt makes one');
  }
  const changes = someChanges(answer, 'backend.read()');
  if (since === null && !changes.isWhole) refuse('backend.read(null).isWhole', 'true', false);
  return withFormat(changes);
}
