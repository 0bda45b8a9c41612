// The patch for some of a diff's changes. It changes lines, and neither a mode nor a name.
import { encodeText } from '../../base/text.js';
import type { Hunk } from '../diff/hunk.js';
import type { Line } from '../diff/line.js';

export interface Choice {
  hunk: Hunk;
  /** Its added and deleted lines that are to have no effect. */
  omitted: ReadonlySet<Line>;
}

interface Row {
  sign: ' ' | '+' | '-';
  bytes: Buffer;
}

const NEWLINE = 0x0a;
const NO_NEWLINE = Buffer.from('\n\\ No newline at end of file\n');

const isOpen = ({ bytes }: Row): boolean => bytes.at(-1) !== NEWLINE;

function quoted(path: string): string {
  const escape = (c: string): string => `\\${c.charCodeAt(0).toString(8).padStart(3, '0')}`;
  return `"${path.replace(/[^ !#-[\]-~\u0080-\uffff]/g, escape)}"`;
}

function headerFor({ hunk: { delta }, omitted }: Choice, reverse: boolean): string {
  const [from, to] = reverse ? [delta.newFile, delta.oldFile] : [delta.oldFile, delta.newFile];
  // A copy's changes are not for the file that it was copied from.
  const copies = delta.isCopied && !reverse;
  const [a, b] = [quoted(`a/${from.path}`), quoted(`b/${(copies ? to : from).path}`)];
  const start = `diff --git ${a} ${b}\n`;
  if (!from.mode) return `${start}new file mode ${to.mode.toString(8)}\n--- /dev/null\n+++ ${b}\n`;
  if (!to.mode && omitted.size === 0)
    return `${start}deleted file mode ${from.mode.toString(8)}\n--- ${a}\n+++ /dev/null\n`;
  const copy = copies ? `copy from ${quoted(from.path)}\ncopy to ${quoted(to.path)}\n` : '';
  return `${start}${copy}--- ${a}\n+++ ${b}\n`;
}

/** A line that lacked its newline gets one, of the kind that the others have, if more follow it. */
function closeLines(rows: Row[]): Row[] {
  const last = rows.findLast(({ sign }) => sign !== '-');
  const usesCrlf = rows.findLast((row) => !isOpen(row))?.bytes.at(-2) === 0x0d;
  return rows.flatMap((row): Row[] => {
    if (row.sign === '-' || row === last || !isOpen(row)) return [row];
    const bytes = Buffer.concat([row.bytes, Buffer.from(usesCrlf ? '\r\n' : '\n')]);
    const closed: Row = { sign: '+', bytes };
    return row.sign === '+' ? [closed] : [{ ...row, sign: '-' }, closed];
  });
}

function rowsOf({ hunk, omitted }: Choice, reverse: boolean): Row[] {
  const rows = hunk.lines.flatMap((line): Row[] => {
    const { bytes } = line;
    if (line.isContext) return [{ sign: ' ', bytes }];
    if (!line.isAddition && !line.isDeletion) return [];
    if (line.isAddition !== reverse) return omitted.has(line) ? [] : [{ sign: '+', bytes }];
    return [{ sign: omitted.has(line) ? ' ' : '-', bytes }];
  });
  return closeLines(rows);
}

/** The hunks of one file, numbered as if the diff had no others. */
function* piecesOf(choices: Choice[], reverse: boolean): Generator<Uint8Array> {
  let shift = 0;
  choices.sort((a, b) => a.hunk.hunkIndex - b.hunk.hunkIndex);
  for (const [at, choice] of choices.entries()) {
    if (at === 0) yield encodeText(headerFor(choice, reverse));
    const rows = rowsOf(choice, reverse);
    const before = rows.filter(({ sign }) => sign !== '+').length;
    const after = rows.filter(({ sign }) => sign !== '-').length;
    const start = reverse ? choice.hunk.newStart : choice.hunk.oldStart;
    // An empty range is numbered by the line before it.
    const newStart = start + shift + Number(before === 0) - Number(after === 0);
    shift += after - before;
    yield Buffer.from(`@@ -${start},${before} +${newStart},${after} @@\n`);
    for (const row of rows) {
      yield Buffer.from(row.sign);
      yield row.bytes;
      if (isOpen(row)) yield NO_NEWLINE;
    }
  }
}

export function patchOfChoices(choices: readonly Choice[], reverse: boolean): Buffer {
  const files = new Map<string, Choice[]>();
  for (const choice of choices) {
    const { path } = choice.hunk.delta.newFile;
    files.set(path, [...(files.get(path) ?? []), choice]);
  }
  return Buffer.concat([...files.values()].flatMap((each) => [...piecesOf(each, reverse)]));
}
