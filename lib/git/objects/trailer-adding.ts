// Adding trailers to a message, by the rules in git-interpret-trailers(1).
import { aName, checkOptions, listOf, oneOf, refuse, type Check } from '../../base/checks.js';
import { GitError } from '../../base/errors.js';
import { bodyLength, TRAILER, trailerBlock } from './trailers.js';

/** Where `addTrailers` puts a trailer, and whether it does. */
export interface AddTrailersOptions {
  /** Among all trailers, or beside those with its key. `end` by default. */
  where?: 'end' | 'start' | 'after' | 'before';
  /** If one has its key already. `addIfDifferentNeighbor` by default. */
  ifExists?: 'addIfDifferentNeighbor' | 'addIfDifferent' | 'add' | 'replace' | 'doNothing';
  /** If none has its key. `add` by default. */
  ifMissing?: 'add' | 'doNothing';
}

/** A line among the trailers that is none has no key. */
interface Item {
  key?: string;
  value: string;
}

const LONGEST_MESSAGE = 1 << 20;
const MOST_LINES = 2000;
const MOST_TRAILERS = 100;

const aTrailer: Check<Required<Item>> = (pair, name) => {
  const [key = '', value, extra] = listOf(aName)(pair, name);
  if (value === undefined || extra !== undefined) refuse(name, 'a key and a value', pair);
  if (!/^[A-Za-z0-9-]+$/.test(key)) refuse(`${name}[0]`, 'letters, digits and hyphens', key);
  // Else a value could bring a trailer of its own.
  if (/\n(?![ \t]+\S)/.test(value.trim()))
    refuse(`${name}[1]`, 'one line, or indented lines', value);
  return { key, value: value.trim() };
};

function itemsOf(lines: string[]): Item[] {
  const items: Item[] = [];
  for (const line of lines) {
    const last = items.at(-1);
    const [start = '', key] = TRAILER.exec(line) ?? [];
    if (last?.key && /^[ \t\r]/.test(line)) last.value += `\n${line}`;
    else if (!line.startsWith('#')) items.push({ key, value: line.slice(start.length) });
  }
  return items.map(({ key, value }) => ({ key, value: key ? value.trim() : value }));
}

function add(items: Item[], item: Required<Item>, options: AddTrailersOptions): void {
  const { where = 'end', ifExists = 'addIfDifferentNeighbor', ifMissing = 'add' } = options;
  const [key, value] = [item.key.toLowerCase(), item.value.toLowerCase()];
  const hasKey = (other?: Item): boolean => other?.key?.toLowerCase() === key;
  const isSame = (other?: Item): boolean => hasKey(other) && other?.value.toLowerCase() === value;
  const follows = where === 'end' || where === 'after';
  const found = follows ? items.findLastIndex(hasKey) : items.findIndex(hasKey);
  const edge = follows ? items.length - 1 : 0;
  const neighbor = found < 0 || where === 'end' || where === 'start' ? edge : found;
  const isLeftOut =
    found < 0
      ? ifMissing === 'doNothing'
      : ifExists === 'doNothing' ||
        (ifExists === 'addIfDifferent' && items.some(isSame)) ||
        (ifExists === 'addIfDifferentNeighbor' && isSame(items[neighbor]));
  if (isLeftOut) return;
  const place = follows ? neighbor + 1 : neighbor;
  items.splice(place, 0, item);
  if (found >= 0 && ifExists === 'replace') items.splice(found < place ? found : found + 1, 1);
}

/**
 * Adds trailers such as `['Co-authored-by', 'A <a@example.com>']` to a commit's message, as
 * `git interpret-trailers --no-divider` does. It takes 100 trailers, and 1 MB in 2,000 lines.
 */
export function addTrailers(
  message: string,
  trailers: readonly (readonly [key: string, value: string])[],
  options?: AddTrailersOptions,
): string {
  const added = listOf(aTrailer)(trailers, 'trailers');
  const rules = checkOptions(options, {
    where: oneOf('end', 'start', 'after', 'before'),
    ifExists: oneOf('addIfDifferentNeighbor', 'addIfDifferent', 'add', 'replace', 'doNothing'),
    ifMissing: oneOf('add', 'doNothing'),
  });
  const lines = aName(message, 'message').split('\n', MOST_LINES + 1);
  if (
    message.length > LONGEST_MESSAGE ||
    lines.length > MOST_LINES ||
    added.length > MOST_TRAILERS
  ) {
    const details = { code: 'GIT_ELIMIT', category: 'invalid' };
    throw new GitError(
      'addTrailers takes 100 trailers, and a message of 1 MB in 2,000 lines',
      details,
    );
  }
  if (lines.at(-1) === '') lines.pop();
  const end = bodyLength(lines);
  const isBlank = (line: string): boolean => line.trim() === '';
  const hasBlock = trailerBlock(message) !== null;
  const start = hasBlock ? lines.slice(0, end).findLastIndex(isBlank) + 1 : end;
  const items = itemsOf(lines.slice(start, end));
  for (const item of added) add(items, item, rules);
  const block = items.map(({ key, value }) => (key ? `${key}: ${value}` : value));
  return [
    ...lines.slice(0, start),
    ...(hasBlock ? [] : ['']),
    ...block,
    ...lines.slice(end),
    '',
  ].join('\n');
}
