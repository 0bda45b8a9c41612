// Two versions of a series of commits, side by side. binding/forge/reading/range_diff.cc pairs them.
import { setImmediate } from 'node:timers/promises';
import { aBoolean, anInteger, aName, aSignal, checkOptions, refuse } from '../../base/checks.js';
import { GitError } from '../../base/errors.js';
import { collect, each, Pacer } from '../../base/results.js';
import { decodeText, encodeText } from '../../base/text.js';
import type { Abortable, Oid } from '../../base/types.js';
import { diffBetween } from '../../git/diff/compare.js';
import type { Delta } from '../../git/diff/delta.js';
import { MailmapRules } from '../../git/history/mailmap.js';
import type { Commit } from '../../git/objects/commit.js';
import type { Repository } from '../../git/repository.js';
import type { Native } from '../../native/addon.js';
import type { RepoHandle } from '../../native/handle.js';
import { handleOf } from '../../native/owners.js';
import { fetchingAhead, rangeOf } from './changes.js';

/** How `rangeDiff` pairs commits. Passing a cap is `GIT_ELIMIT`. */
export interface RangeDiffOptions extends Abortable {
  /** In percent, 60 by default. A higher one pairs commits that differ more. */
  creationFactor?: number;
  /** False leaves the commits' notes out. */
  notes?: boolean;
  /** The most commits in each range. 1,000 by default, and at most 5,000. */
  maxCommits?: number;
  /** The most bytes in the patches of each range. 64 MB by default, and at most 128 MB. */
  maxBytes?: number;
}

/** A commit of the old series, of the new one, or of both. */
export interface RangeDiffEntry {
  /** `=` is the same, `!` has changed, `<` was dropped and `>` is new. */
  readonly status: '=' | '!' | '<' | '>';
  /** The commit in the old range. */
  readonly old: Oid | null;
  /** The commit in the new range. */
  readonly new: Oid | null;
  /** For `!`, the diff of the two patches, without the four spaces that git indents it by. Else empty. */
  readonly patch: string;
}

const BYTES_A_TURN = 1 << 20;
const TAB_WIDTH = 8;
const LONGEST_MESSAGE = 1 << 20;

function failLimit(message: string): never {
  throw new GitError(message, { code: 'GIT_ELIMIT', category: 'patch' });
}

/** East Asian scripts and emoji take two columns, and combining marks none. */
const WIDE =
  /[\p{Emoji_Presentation}\u1100-\u115f\u2e80-\u303e\u3041-\ua4cf\uac00-\ud7a3\uf900-\ufaff\ufe30-\ufe6f\uff01-\uff60\uffe0-\uffe6\u{20000}-\u{3fffd}]/u;
const UNSEEN = /[\p{Mn}\p{Me}\p{Cf}]/u;

async function withoutTabs(line: string): Promise<string> {
  const end = line.lastIndexOf('\t') + 1;
  let [text, column] = ['', 0];
  await each(line.slice(0, end), (character) => {
    const spaces = character === '\t' ? TAB_WIDTH - (column % TAB_WIDTH) : 0;
    text += spaces ? ' '.repeat(spaces) : character;
    column += spaces || (UNSEEN.test(character) ? 0 : WIDE.test(character) ? 2 : 1);
  });
  return text + line.slice(end);
}

/** As `git log` shows a message or a note. */
async function indented(text: string, expandsTabs: boolean): Promise<string> {
  if (text.length > LONGEST_MESSAGE) failLimit('a message or a note is longer than 1 MB');
  let result = '';
  const pacer = new Pacer();
  for (const [whole] of text.matchAll(/[^\n]*\n|[^\n]+/g)) {
    const kept = whole.replace(/(?<![ \t\r\n])[ \t\r\n]+$/, '');
    if (kept)
      result += `    ${expandsTabs && kept.includes('\t') ? await withoutTabs(kept) : kept}`;
    result += '\n';
    if (pacer.isDue()) await pacer.pause();
  }
  return result;
}

async function introOf(commit: Commit, mailmap: MailmapRules, notes: boolean): Promise<string> {
  const { name, email } = mailmap.resolve(commit.author);
  const message = (await indented(commit.message, true)).replace(/^\n+|(?<=[^\n]\n)\n+$/g, '');
  const note = notes ? await commit.notes() : null;
  const notesPart = note ? `\n\n ## Notes ##\n${await indented(note.message, false)}` : '';
  return ` ## Metadata ##\nAuthor: ${name} <${email}>\n\n ## Commit message ##\n${message}${notesPart}`;
}

/** The heading and the path of each file that the delta's patch shows. */
function namesOf({ status, oldFile, newFile }: Delta): string {
  const gone = `${oldFile.path} (deleted)\0${oldFile.path}\0`;
  const added = `${newFile.path} (new)\0${newFile.path}\0`;
  if (status === 'deleted') return gone;
  if (status === 'added') return added;
  if (status === 'typechange') return gone + added;
  const name = status === 'renamed' ? `${oldFile.path} => ${newFile.path}` : newFile.path;
  const modes = ` (mode change ${oldFile.mode.toString(8)} => ${newFile.mode.toString(8)})`;
  return `${name}${oldFile.mode === newFile.mode ? '' : modes}\0${newFile.path}\0`;
}

/** Hands the commits of a range down, oldest first, and gives their ids. */
async function addSeries(
  repo: Repository,
  handle: RepoHandle,
  series: Native<'series'>,
  range: string,
  options: RangeDiffOptions,
): Promise<Oid[]> {
  const { notes = true, maxCommits = 1000, maxBytes = 64 << 20, signal } = options;
  const walk = repo.walk(range, { noMerges: true, sort: 'date', limit: maxCommits + 1, signal });
  const all = (await walk.toArray()).reverse();
  if (all.length > maxCommits) failLimit(`${range} has more than ${maxCommits} commits`);
  const mailmap = await MailmapRules.read(handle, signal);
  let bytes = 0;
  const spend = ({ length }: Buffer): void => {
    bytes += length;
    if (bytes > maxBytes) failLimit(`the patches of ${range} have more than ${maxBytes} bytes`);
  };
  for await (const commit of fetchingAhead(handle, all, true, signal)) {
    const asked = {
      includeTypechange: true,
      renames: true,
      oldPrefix: '',
      newPrefix: '',
      maxBytes,
      signal,
    };
    const diff = await diffBetween(handle, commit.parentIds[0] ?? null, commit.treeId, asked, '');
    const intro = encodeText(await introOf(commit, mailmap, notes));
    const names = encodeText((await collect(diff.deltas, namesOf)).join(''));
    spend(intro);
    await handle.callUntil(signal, 'seriesAddCommit', series, intro, names);
    for await (const chunk of diff.createReadStream({ signal }) as AsyncIterable<Buffer>) {
      spend(chunk);
      for (let at = 0; at < chunk.length; at += BYTES_A_TURN) {
        await handle.callUntil(
          signal,
          'seriesAddPatch',
          series,
          chunk.subarray(at, at + BYTES_A_TURN),
        );
      }
    }
  }
  return all.map(({ oid }) => oid);
}

/** In pieces that end with a line, so that a long one does not hold the event loop. */
async function textOf(patch: Buffer): Promise<string> {
  let text = '';
  for (let start = 0; start < patch.length;) {
    if (start > 0) await setImmediate();
    const end = patch.indexOf(0x0a, start + BYTES_A_TURN) + 1 || patch.length;
    text += decodeText(patch, start, (start = end));
  }
  return text;
}

function aRange(value: unknown, name: string): string {
  const range = aName(value, name);
  return rangeOf(range) ? range : refuse(name, "a range like 'a..b'", value);
}

/**
 * Compares two versions of a series of commits, such as a branch before and after a rebase, as
 * `git range-diff` does. Merges are left out.
 *
 * A message or a note may have 1 MB, and pairing compares at most 8 GB.
 *
 * @example
 * ```js
 * import { rangeDiff } from 'craggy/forge';
 *
 * const pairs = await rangeDiff(repo, 'main..topic', 'main..origin/topic');
 * pairs; // => [{ status: '=', old: '6a42…', new: '6a42…', patch: '' }]
 * ```
 */
export async function rangeDiff(
  repo: Repository,
  oldRange: string,
  newRange: string,
  options?: RangeDiffOptions,
): Promise<RangeDiffEntry[]> {
  const handle = handleOf(repo);
  const ranges = [aRange(oldRange, 'oldRange'), aRange(newRange, 'newRange')] as const;
  const given = checkOptions(options, {
    creationFactor: anInteger(0, 1_000_000),
    notes: aBoolean,
    maxCommits: anInteger(0, 5000),
    maxBytes: anInteger(0, 128 << 20),
    signal: aSignal,
  });
  const { creationFactor = 60, signal } = given;
  const series = await handle.callUntil(signal, 'seriesStart');
  try {
    const from = await addSeries(repo, handle, series, ranges[0], given);
    const to = await addSeries(repo, handle, series, ranges[1], given);
    const pairs = await handle.callUntil(
      signal,
      'compareSeries',
      series,
      from.length,
      creationFactor,
    );
    const entries: RangeDiffEntry[] = [];
    const pacer = new Pacer();
    for (const { before, after, patch } of pairs) {
      entries.push({
        status: before === null ? '>' : after === null ? '<' : patch.length > 0 ? '!' : '=',
        old: from[before ?? -1] ?? null,
        new: to[after ?? -1] ?? null,
        patch: await textOf(patch),
      });
      if (pacer.isDue()) await pacer.pause();
    }
    return entries;
  } finally {
    handle.free(series);
  }
}
