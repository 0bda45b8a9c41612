// Staging, unstaging and discarding hunks or some of their lines, as a patch that has only those.
import { checkOptions, oneOrMore, refuse, type Check } from '../../base/checks.js';
import { GitError } from '../../base/errors.js';
import type { Abortable } from '../../base/types.js';
import type { RepoHandle } from '../../native/handle.js';
import { reporterOf } from '../../native/reporter.js';
import { Hunk } from '../diff/hunk.js';
import { Line } from '../diff/line.js';
import { WATCHING, type FileProgress } from './files.js';
import { patchOfChoices, type Choice } from './partial-patch.js';

/** How the staging or discarding of hunks or lines is watched. */
export interface HunkOptions extends Abortable {
  /** Is told how many files are done, at most 40 times a second. */
  onProgress?: (progress: FileProgress) => unknown;
}

type Action = 'stage' | 'unstage' | 'discard';

const aHunk: Check<Hunk> = (value, name) =>
  value instanceof Hunk ? value : refuse(name, 'a Hunk', value);

function checkHasLines({ hunk, omitted }: Choice, action: Action): void {
  const { oldFile, newFile, status } = hunk.delta;
  const invalid = (what: string): GitError =>
    new GitError(`'${newFile.path}' is ${what}`, { code: 'GIT_EINVALID', category: 'patch' });
  if (status === 'typechange' || status === 'conflicted') {
    throw invalid(`a ${status} file, which has no hunks to pick from`);
  }
  if (hunk.delta.isConverted)
    throw invalid('shown through its textconv, whose hunks are not its own');
  const mode = newFile.mode || oldFile.mode;
  if (mode === 0o160000 && action === 'discard') throw invalid('a submodule: update it instead');
  if ((mode === 0o120000 || mode === 0o160000) && omitted.size > 0) {
    throw invalid('a link or a submodule, which changes only as a whole');
  }
}

async function applyChoices(
  handle: RepoHandle,
  choices: Choice[],
  action: Action,
  options: unknown,
): Promise<void> {
  const { signal, onProgress } = checkOptions(options, WATCHING);
  signal?.throwIfAborted();
  if (choices.length === 0) return;
  for (const choice of choices) checkHasLines(choice, action);
  const reverse = action !== 'stage';
  // With no context, only its number places a hunk, and that holds only for the diff's own file.
  const seen = choices
    .filter(({ hunk }) => !hunk.lines.some((line) => line.isContext))
    .map(({ hunk: { delta } }) => (reverse ? delta.newFile : delta.oldFile))
    .filter(({ mode }) => mode !== 0 && mode !== 0o160000)
    .map(({ path, oid }) => ({ path, oid }));
  const request = {
    text: patchOfChoices(choices, reverse),
    seen: [...new Map(seen.map((file) => [file.path + file.oid, file])).values()],
    unidiffZero: seen.length > 0,
    progress: reporterOf(handle, onProgress),
  };
  await (action === 'discard'
    ? handle.callUntil(signal, 'applyToWorkdir', request)
    : handle.callUntil(signal, 'applyToIndex', request, false));
}

export async function applyHunks(
  handle: RepoHandle,
  given: unknown,
  reverse: boolean,
  options: unknown,
): Promise<void> {
  const hunks = [...new Set(oneOrMore(aHunk)(given, 'hunks'))];
  const choices = hunks.map((hunk) => ({ hunk, omitted: new Set<Line>() }));
  await applyChoices(handle, choices, reverse ? 'unstage' : 'stage', options);
}

/** Looping over a hunk makes its lines anew, so they are known by their places. */
const placeOf = (line: Line): string => `${line.lineOrigin} ${line.oldLineno} ${line.newLineno}`;

export async function applyLines(
  handle: RepoHandle,
  given: unknown,
  lines: unknown,
  action: Action,
  options: unknown,
): Promise<void> {
  const hunk = aHunk(given, 'hunk');
  const byPlace = new Map(hunk.lines.map((line) => [placeOf(line), line]));
  const aLineOfIt: Check<Line> = (value, name) => {
    const own = value instanceof Line ? byPlace.get(placeOf(value)) : undefined;
    return own?.bytes.equals((value as Line).bytes)
      ? own
      : refuse(name, "one of the hunk's lines", value);
  };
  const chosen = new Set(oneOrMore(aLineOfIt)(lines, 'lines'));
  const changes = hunk.lines.filter((line) => line.isAddition || line.isDeletion);
  const omitted = new Set(changes.filter((line) => !chosen.has(line)));
  handle.checkOpen();
  const choices = omitted.size < changes.length ? [{ hunk, omitted }] : [];
  await applyChoices(handle, choices, action, options);
}
