// Where a fetch or a clone cuts history.
import {
  aDate,
  aName,
  anInteger,
  oneOrMore,
  refuse,
  type Check,
  type Checked,
} from '../../base/checks.js';
import { GitError } from '../../base/errors.js';
import type { Oid } from '../../base/types.js';
import type { Deepening } from '../../wire/protocol/peers.js';

const ENDLESS_DEPTH = 2 ** 31 - 1;

const aDepth: Check<number> = (value, name) =>
  value === Infinity ? value : anInteger(1)(value, name);

const aRefName: Check<string> = (value, name) =>
  /^$|\s/.test(aName(value, name)) ? refuse(name, "a reference's name", value) : (value as string);

export const CUT_OPTIONS = {
  depth: aDepth,
  shallowSince: aDate,
  shallowExclude: oneOrMore(aRefName),
};

type Cut = Checked<typeof CUT_OPTIONS> & { deepen?: number; unshallow?: boolean };

/** Undefined if the boundary is to stay. Throws for options that contradict each other. */
export function deepeningOf(cut: Cut): Deepening | undefined {
  const { depth, deepen, unshallow, shallowSince, shallowExclude: excluded = [] } = cut;
  const selects = shallowSince !== undefined || excluded.length > 0;
  const ways = [depth, deepen, unshallow, selects].filter(Boolean).length;
  if (ways === 0) return undefined;
  if (ways > 1) {
    throw new TypeError(
      'options can have only one of depth, deepen, unshallow, and shallowSince or shallowExclude',
    );
  }
  if (deepen) return { depth: Math.min(deepen, ENDLESS_DEPTH - 1), isRelative: true, excluded };
  if (!selects) return { depth: Math.min(depth ?? Infinity, ENDLESS_DEPTH), excluded };
  // A server takes 0 for no date at all.
  const since = shallowSince && Math.max(1, Math.ceil(shallowSince.getTime() / 1000));
  return { since, excluded };
}

/** As `deepeningOf`, for a repository whose history ends at these commits now. */
export function deepeningFrom(cut: Cut, shallow: Oid[]): Deepening | undefined {
  const deepening = deepeningOf(cut);
  if (shallow.length > 0) return deepening;
  if (!cut.unshallow) return cut.deepen ? undefined : deepening;
  throw new GitError('unshallow needs a shallow repository; depth: Infinity suits any', {
    code: 'GIT_EINVALID',
    category: 'repository',
  });
}

export function cutsHistory(deepening: Deepening | undefined): boolean {
  return deepening !== undefined && deepening.depth !== ENDLESS_DEPTH;
}
