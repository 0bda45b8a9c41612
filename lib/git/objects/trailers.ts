// The `Key: value` lines that end a message, by the rules in git-interpret-trailers(1).

/** The scheme of a URL is no key. */
export const TRAILER = /^([A-Za-z0-9-]+)(?!:\/\/)[ \t]*:/;
const WRITTEN_BY_GIT = /^(Signed-off-by: |\(cherry picked from commit )/;
const SCISSORS = '# ------------------------ >8 ------------------------';

const isBlank = (line: string): boolean => /^[ \t\r]*$/.test(line);
const continues = (line: string): boolean => /^[ \t\r]/.test(line);
const trim = (text: string): string => text.replace(/^[ \t\r]+|(?<![ \t\r])[ \t\r]+$/g, '');

/** How many lines come before those at the end that are `ignored`: comments and blank ones. */
export function bodyLength(all: string[], ignored = /^(#|[ \t\r]*$)/): number {
  let lines = all;
  if (lines.includes(SCISSORS)) lines = lines.slice(0, lines.indexOf(SCISSORS));
  // Old versions of git left a list of conflicts at the end of a merge's message.
  const conflicts = lines.lastIndexOf('Conflicts:');
  if (conflicts > 0 && lines.slice(conflicts + 1).every((line) => /^(\t|#|$)/.test(line))) {
    lines = lines.slice(0, conflicts);
  }
  return lines.findLastIndex((line) => !ignored.test(line)) + 1;
}

/** The last paragraph, unless it is the first. */
function lastParagraph(message: string): string[] {
  const all = message.split('\n');
  const start = all.findIndex((line) => !isBlank(line));
  const lines = all.slice(Math.max(start, 0), bodyLength(all));
  const gap = lines.map(isBlank).lastIndexOf(true);
  return gap < 0 ? [] : lines.slice(gap + 1);
}

export function parseTrailers(message: string): [key: string, value: string][] {
  return trailerBlock(message) ?? [];
}

/** Null if the last paragraph is no block of trailers. One can be without any that has a key. */
export function trailerBlock(message: string): [key: string, value: string][] | null {
  const trailers: [string, string][] = [];
  let open: [string, string] | undefined;
  let [byGit, unkeyed, others] = [0, 0, 0];
  for (const line of lastParagraph(message)) {
    if (open && continues(line)) {
      open[1] = trim(`${open[1]} ${trim(line)}`);
      continue;
    }
    const [start, key] = TRAILER.exec(line) ?? [];
    open = start && key ? [key, trim(line.slice(start.length))] : undefined;
    if (open) trailers.push(open);
    if (WRITTEN_BY_GIT.test(line)) byGit++;
    if (open || line.startsWith('#')) continue;
    if (WRITTEN_BY_GIT.test(line)) unkeyed++;
    else others++;
  }
  const counts = others === 0 || (byGit > 0 && 3 * (trailers.length + unkeyed) >= others);
  return counts && trailers.length + unkeyed > 0 ? trailers : null;
}
