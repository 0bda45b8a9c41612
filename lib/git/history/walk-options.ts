import { types } from 'node:util';
import {
  aBoolean,
  aCount,
  aDate,
  aFunction,
  aName,
  aSignal,
  checkOptions,
  oneOf,
  oneOrMore,
  refuse,
  type Check,
} from '../../base/checks.js';
import { encodeText } from '../../base/text.js';
import type { Abortable } from '../../base/types.js';
import type { RepoHandle } from '../../native/handle.js';
import type { NativeWalkOptions } from '../../native/operations/history.js';
import { aRevisionOf } from '../../native/owners.js';
import type { Commit } from '../objects/commit.js';
import type { Revision } from '../revision.js';
import type { WalkProgress } from './progress.js';

/** Which commits a walk gives, and in what order. Each is the `git log` option of a like name. */
export interface WalkOptions extends Abortable {
  /** Leaves out these commits and their ancestors. */
  hide?: Revision | readonly Revision[];
  /** Also starts from every reference, and from the HEAD of every work tree. */
  all?: boolean;
  /** Shows no parent before its children, as `--date-order`, `--author-date-order` or `--topo-order`. */
  sort?: 'date' | 'authorDate' | 'topo';
  /** Gives the result last first, after `offset` and `limit` have applied. */
  reverse?: boolean;
  /** Gives no more than this many. */
  limit?: number;
  /** Skips this many first. */
  offset?: number;
  /** Follows only the first parent of a merge. */
  firstParent?: boolean;
  /** Leaves out merges. */
  noMerges?: boolean;
  /** Only commits with this many parents or more: 2 for merges. */
  minParents?: number;
  /** Only commits with this many parents or fewer: 0 for roots. */
  maxParents?: number;
  /** Only commits that descend from one that is hidden, such as `a` in `a..b`. */
  ancestryPath?: boolean;
  /** Only commits that change what these pathspecs match, with git's history simplification. */
  paths?: string | readonly string[];
  /**
   * Follows the one file in `paths` through renames. By default `log.follow`. In its name `[` and
   * `\` stand for themselves, and `*` or `?` needs `:(literal)` before it.
   */
  follow?: boolean;
  /** Only commits that were committed at this time or later. */
  since?: Date;
  /** Only commits that were committed at this time or earlier. */
  until?: Date;
  /**
   * Only commits whose author, as `Name <email>`, holds this text or matches this pattern. The
   * mailmap does not apply.
   */
  author?: string | RegExp;
  /** Only commits whose message holds this text or pattern. `^` and `$` match at each line. */
  message?: string | RegExp;
  /**
   * Only commits that change how often a file holds this text, as `-S`. A RegExp is `-G`: it must
   * match a line that they add or delete. A merge counts only with `firstParent`.
   *
   * Renames are found first, by `diff.renames`. A RegExp runs on JavaScript's thread.
   */
  pickaxe?: string | RegExp;
  /** Only commits that change a file in one of these ways, by letters of `ACDMRT`. */
  diffFilter?: string;
  /** Whether `pickaxe` searches what `diff.<driver>.textconv` gives. As in git, it does by default. */
  textconv?: boolean;
  /** Told how many commits the walk has looked at. `toArraySync` does not call it. */
  onProgress?: (progress: WalkProgress) => unknown;
}

/** A walk's options, checked. */
export interface WalkPlan {
  native: Omit<NativeWalkOptions, 'output'>;
  /** The filters on text. They run here, where commits are decoded and a RegExp can run. */
  matches?: (commit: Commit) => boolean;
  /** With it, there is always `matches` too. */
  changedLine?: RegExp;
  signal?: AbortSignal;
  onProgress?: WalkOptions['onProgress'];
}

const aTextTest: Check<(text: string) => boolean> = (value, name) => {
  if (typeof value === 'string') return (text) => text.includes(value);
  if (!types.isRegExp(value)) refuse(name, 'a string or a RegExp', value);
  // Anchored at each line as in git, and without the flags that make it remember where it stopped.
  const pattern = new RegExp(value.source, `${value.flags.replace(/[gmy]/g, '')}m`);
  return (text) => pattern.test(text);
};

const aPickaxe: Check<Uint8Array | RegExp> = (value, name) => {
  if (types.isRegExp(value)) return new RegExp(value.source, value.flags.replace(/[gy]/g, ''));
  return typeof value === 'string' && value !== ''
    ? encodeText(value)
    : refuse(name, 'some text or a RegExp', value);
};

const someStatuses: Check<string> = (value, name) =>
  /^[ACDMRT]+$/.test(aName(value, name))
    ? (value as string)
    : refuse(name, 'letters of ACDMRT', value);

/** Without `from`, it starts at HEAD. */
export function planWalk(handle: RepoHandle, from: unknown, options: unknown): WalkPlan {
  const revisions = oneOrMore(aRevisionOf(handle));
  const {
    hide = [],
    since,
    until,
    author,
    message,
    pickaxe,
    signal,
    onProgress,
    ...rest
  } = checkOptions(options, {
    hide: revisions,
    all: aBoolean,
    sort: oneOf('date', 'authorDate', 'topo'),
    reverse: aBoolean,
    limit: aCount,
    offset: aCount,
    firstParent: aBoolean,
    noMerges: aBoolean,
    minParents: aCount,
    maxParents: aCount,
    ancestryPath: aBoolean,
    paths: oneOrMore(aName),
    follow: aBoolean,
    since: aDate,
    until: aDate,
    author: aTextTest,
    message: aTextTest,
    pickaxe: aPickaxe,
    diffFilter: someStatuses,
    textconv: aBoolean,
    signal: aSignal,
    onProgress: aFunction<(progress: WalkProgress) => unknown>(),
  });
  if (rest.follow && rest.paths?.length !== 1)
    throw new TypeError('options.follow needs exactly one path in options.paths');
  const usual = rest.all ? [] : 'HEAD';
  const tips = [
    ...revisions(from === undefined ? usual : from, 'from').map((spec) => ({
      spec,
      hidden: false,
    })),
    ...hide.map((spec) => ({ spec, hidden: true })),
  ];
  const native: WalkPlan['native'] = { ...rest, tips };
  if (since) native.since = Math.max(0, Math.ceil(since.getTime() / 1000));
  if (until) native.until = Math.max(0, Math.floor(until.getTime() / 1000));
  if (until && until.getTime() < 0) native.limit = 0;
  const changedLine = types.isRegExp(pickaxe) ? pickaxe : undefined;
  if (types.isRegExp(pickaxe)) native.givesChangedLines = true;
  else native.pickaxeText = pickaxe;
  if (!author && !message && !changedLine) return { native, signal, onProgress };
  const matches = (commit: Commit): boolean =>
    (!author || author(`${commit.author.name} <${commit.author.email}>`)) &&
    (!message || message(commit.message));
  return { native, matches, changedLine, signal, onProgress };
}
