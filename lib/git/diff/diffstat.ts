// The table of changed files in a mailed patch, as `git diff --stat=72 --summary` lays it out.
import type { Patch } from './patch.js';

const COLUMNS = 72;
/** The blanks and the bar in each row. */
const GAPS = 6;
const SHORTEST_SIZE_CHANGE = '0 -> 0 bytes'.length;

export interface StatRow {
  patch: Patch;
  /** The path as Git prints it, after the old one for a rename or a copy. */
  names: string[];
}

/** `src/{a => b}/x` for a file that moved. */
function label([from = '', to]: string[]): string {
  if (to === undefined) return from;
  if (from.startsWith('"') || to.startsWith('"')) return `${from} => ${to}`;
  const [a, b] = [from.split('/'), to.split('/')];
  const [before, after] = [[] as string[], [] as string[]];
  while (a.length > 1 && b.length > 1 && a[0] === b[0]) {
    before.push(a.shift() ?? '');
    b.shift();
  }
  const least = before.length > 0 ? 0 : 1;
  while (a.length > least && b.length > least && a.at(-1) === b.at(-1)) {
    after.unshift(a.pop() ?? '');
    b.pop();
  }
  const change = `${a.join('/')} => ${b.join('/')}`;
  return before.length + after.length === 0
    ? change
    : [...before, `{${change}}`, ...after].join('/');
}

function fit(name: string, width: number): string {
  if (name.length <= width) return name.padEnd(width);
  const tail = name.slice(name.length - width + 3);
  return `...${tail.slice(Math.max(tail.indexOf('/'), 0))}`.padEnd(width);
}

function bar({ additions, deletions, changes }: Patch, width: number, most: number): string {
  if (most <= width) return '+'.repeat(additions) + '-'.repeat(deletions);
  const scaled = (lines: number): number => lines && 1 + Math.floor((lines * (width - 1)) / most);
  const length = Math.max(scaled(changes), additions > 0 && deletions > 0 ? 2 : 0);
  const pluses = additions < deletions ? scaled(additions) : length - scaled(deletions);
  return '+'.repeat(pluses).padEnd(length, '-');
}

function sizeChange({ delta: { oldFile, newFile } }: Patch): string {
  return oldFile.oid === newFile.oid ? '' : `${oldFile.size ?? 0} -> ${newFile.size ?? 0} bytes`;
}

function table(rows: StatRow[]): string {
  const largest = (measure: (row: StatRow) => number): number =>
    rows.reduce((most, row) => Math.max(most, measure(row)), 0);
  const most = largest(({ patch }) => patch.changes);
  const countWidth = largest(({ patch }) => (patch.delta.isBinary ? 3 : `${patch.changes}`.length));
  const room = COLUMNS - countWidth - GAPS;
  let nameWidth = largest(({ names }) => label(names).length);
  let barWidth = largest(({ patch }) =>
    patch.delta.isBinary ? Math.max(sizeChange(patch).length, SHORTEST_SIZE_CHANGE) : most,
  );
  if (nameWidth + barWidth > room) {
    const barShare = Math.max(6, (COLUMNS * 3) / 8 - countWidth - GAPS);
    nameWidth = Math.min(nameWidth, room - Math.min(barWidth, barShare));
    barWidth = room - nameWidth;
  }
  const lines = rows.map(({ patch, names }) => {
    const [count, picture] = patch.delta.isBinary
      ? ['Bin', sizeChange(patch)]
      : [`${patch.changes}`, bar(patch, barWidth, most)];
    return ` ${fit(label(names), nameWidth)} | ${count.padStart(countWidth)} ${picture}`.trimEnd();
  });
  return `${lines.join('\n')}\n`;
}

function totals(rows: StatRow[]): string {
  const counted = (count: number, noun: string): string =>
    `${count} ${noun}${count === 1 ? '' : 's'}`;
  const added = rows.reduce((sum, { patch }) => sum + patch.additions, 0);
  const deleted = rows.reduce((sum, { patch }) => sum + patch.deletions, 0);
  const parts = [`${counted(rows.length, 'file')} changed`];
  if (added > 0 || deleted === 0) parts.push(`${counted(added, 'insertion')}(+)`);
  if (deleted > 0 || added === 0) parts.push(`${counted(deleted, 'deletion')}(-)`);
  return ` ${parts.join(', ')}\n`;
}

function summary({ patch: { delta }, names }: StatRow): string {
  const [from, to] = [delta.oldFile.mode.toString(8), delta.newFile.mode.toString(8)];
  const name = label(names);
  if (delta.isAdded) return ` create mode ${to} ${name}\n`;
  if (delta.isDeleted) return ` delete mode ${from} ${name}\n`;
  const modeChange = (end: string): string =>
    from === to ? '' : ` mode change ${from} => ${to}${end}\n`;
  if (!delta.isRenamed && !delta.isCopied) return modeChange(` ${name}`);
  return ` ${delta.isRenamed ? 'rename' : 'copy'} ${name} (${delta.similarity}%)\n${modeChange('')}`;
}

export function formatDiffstat(rows: StatRow[]): string {
  return table(rows) + totals(rows) + rows.map(summary).join('');
}
