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
  /** The same two in lower case, as they are compared. */
  folded?: [key: string, value: string];
}

function keyed(key: string, text: string): Item {
  const value = text.trim();
  return { key, value, folded: [key.toLowerCase(), value.toLowerCase()] };
}

const LONGEST_MESSAGE = 1 << 20;
const MOST_LINES = 2000;
const MOST_TRAILERS = 100;

const aTrailer: Check<Item> = (pair, name) => {
  const [key = '', value, extra] = listOf(aName)(pair, name);
  if (value === undefined || extra !== undefined) refuse(name, 'a key and a value', pair);
  if (!/^[A-Za-z0-9-]+$/.test(key)) refuse(`${name}[0]`, 'letters, digits and hyphens', key);
  // Else a value could bring a trailer of its own.
  if (/\n(?![ \t]+\S)/.test(value.trim()))
    refuse(`${name}[1]`, 'one line, or indented lines', value);
  return keyed(key, value);
};

function itemsOf(lines: string[]): Item[] {
  const items: Item[] = [];
  let open: Item | undefined;
  for (const line of lines) {
    if (open && /^([ \t\r]|$)/.test(line)) {
      open.value += `\n${line}`;
      continue;
    }
    const [start = '', key] = TRAILER.exec(line) ?? [];
    const item = { key, value: line.slice(start.length) };
    if (!line.startsWith('#')) items.push(item);
    open = key ? item : undefined;
  }
  return items.map(({ key, value }) => (key ? keyed(key, value) : { value }));
}

function add(items: Item[], item: Item, options: AddTrailersOptions): void {
  const { where = 'end', ifExists = 'addIfDifferentNeighbor', ifMissing = 'add' } = options;
  const [key, value] = item.folded ?? [];
  const hasKey = (other?: Item): boolean => other?.folded?.[0] === key;
  const isSame = (other?: Item): boolean => hasKey(other) && other?.folded?.[1] === value;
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
 *
 * @example
 * ```js
 * const message = addTrailers('Fix it\n', [['Co-authored-by', 'Bot <bot@example.com>']]);
 * message; // => 'Fix it\n\nCo-authored-by: Bot <bot@example.com>\n'
 * ```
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
  // The first line stays in front, whatever it is.
  const end = Math.max(bodyLength(lines, /^(#|$)/), Math.min(lines.length, 1));
  const isBlank = (line: string): boolean => /^[ \t\r]*$/.test(line);
  // Here a blank first line ends the subject, where a commit's own trailers pass over it.
  const hasBlock = trailerBlock(`Subject\n${message}`) !== null;
  const start = hasBlock ? lines.slice(0, bodyLength(lines)).findLastIndex(isBlank) + 1 : end;
  const hasGap = start > 0 && isBlank(lines[start - 1] ?? '');
  const items = itemsOf(lines.slice(start, end));
  for (const item of added) add(items, item, rules);
  const block = items.map(({ key, value }) => (key ? `${key}: ${value}` : value));
  return [
    ...lines.slice(0, start),
    ...(hasGap ? [] : ['']),
    ...block,
    ...lines.slice(end),
    '',
  ].join('\n');
}
