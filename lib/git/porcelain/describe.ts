import {
  aBoolean,
  aName,
  anInteger,
  aSignal,
  checkOptions,
  oneOrMore,
  refuse,
} from '../../base/checks.js';
import { MOST_OID_DIGITS } from '../../base/ids.js';
import type { Abortable } from '../../base/types.js';
import type { RepoHandle } from '../../native/handle.js';
import { revisionOf } from '../../native/owners.js';
import { statusOf } from '../staging/status.js';

/** How a commit is described. Each is the `git describe` option of a like name. */
export interface DescribeOptions extends Abortable {
  /** Counts lightweight tags too. */
  tags?: boolean;
  /** Only the tags that match these globs. */
  match?: string | readonly string[];
  /** Not the tags that match these globs. */
  exclude?: string | readonly string[];
  /** Follows only the first parent of a merge. */
  firstParent?: boolean;
  /** Gives the distance and the id even for a commit that has a tag. */
  long?: boolean;
  /** The least digits of the id. With 0, gives only the tag. */
  abbrev?: number;
  /** Gives the short id if no tag is found. */
  always?: boolean;
  /** For HEAD, adds `-dirty`, or this text, if tracked files have changes. */
  dirty?: boolean | string;
}

export async function describe(
  repo: RepoHandle,
  given: unknown,
  options: unknown,
): Promise<string | null> {
  const revision = revisionOf(repo, given);
  const {
    long,
    always,
    dirty,
    signal,
    match = [],
    ...order
  } = checkOptions(options, {
    tags: aBoolean,
    match: oneOrMore(aName),
    exclude: oneOrMore(aName),
    firstParent: aBoolean,
    long: aBoolean,
    abbrev: anInteger(0, MOST_OID_DIGITS),
    always: aBoolean,
    dirty: (value, name) => (typeof value === 'boolean' ? value : aName(value, name)),
    signal: aSignal,
  });
  if (dirty && revision !== 'HEAD') refuse('with options.dirty, revision', "'HEAD'", given);
  const isBrief = order.abbrev === 0;
  if (long && isBrief) throw new TypeError('options.long cannot go with an abbrev of 0');
  return repo.during(async (handle) => {
    const isDirty = dirty && !(await statusOf(handle, { untracked: 'no', signal })).isClean;
    const suffix = !isDirty ? '' : dirty === true ? '-dirty' : dirty;
    const { tag, distance, shortId, isRenamed } = await handle.callUntil(signal, 'describeCommit', {
      ...order,
      revision,
      match: match.length > 0 ? match : ['*'],
      ...(isBrief && { abbrev: MOST_OID_DIGITS }),
    });
    if (tag === null) return always ? shortId + suffix : null;
    const isEnough = !isRenamed && (isBrief || (distance === 0 && !long));
    return (isEnough ? tag : `${tag}-${distance}-g${shortId}`) + suffix;
  });
}
