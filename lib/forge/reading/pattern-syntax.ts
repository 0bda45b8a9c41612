// Reads POSIX's extended regular expressions, with Perl's common escapes.
import { GitError } from '../../base/errors.js';

/** The first and last code point. */
export type Range = readonly [number, number];

export type Assertion = '^' | '$' | 'b' | 'B' | '<' | '>' | 'noWordBefore' | 'noWordAfter';

export type PatternNode =
  | { type: 'set'; ranges: Range[]; negated?: boolean }
  | { type: 'assertion'; name: Assertion }
  | { type: 'sequence' | 'choice'; parts: PatternNode[] }
  | { type: 'repeat'; part: PatternNode; least: number; most: number };

const DEEPEST_GROUP = 100;
const MOST_REPEATS = 1000;
const LAST_CODE_POINT = 0x10ffff;

/** Pairs of first and last. */
const CLASSES = new Map(
  Object.entries({
    alnum: '09AZaz',
    alpha: 'AZaz',
    blank: '\t\t  ',
    cntrl: '\0\x1f\x7f\x7f',
    digit: '09',
    graph: '!~',
    lower: 'az',
    print: ' ~',
    punct: '!/:@[`{~',
    space: '\t\r  ',
    upper: 'AZ',
    word: '09AZ__az',
    xdigit: '09AFaf',
  }),
);
const CLASS_ESCAPES: Record<string, string> = { d: 'digit', s: 'space', w: 'word' };
const CONTROLS: Record<string, number> = { t: 9, v: 11, f: 12, r: 13 };
const SHORT_REPEATS: Record<string, Range> = {
  '*': [0, Infinity],
  '+': [1, Infinity],
  '?': [0, 1],
};

function codeOf(character: string): number {
  return character.codePointAt(0) ?? 0;
}

/** Sorted, and with those that touch joined. */
export function merged(ranges: readonly Range[]): Range[] {
  const result: [number, number][] = [];
  for (const [first, last] of [...ranges].sort((a, b) => a[0] - b[0])) {
    const previous = result.at(-1);
    if (previous && first <= previous[1] + 1) previous[1] = Math.max(previous[1], last);
    else result.push([first, last]);
  }
  return result;
}

export function complement(ranges: readonly Range[]): Range[] {
  const gaps: Range[] = [];
  let next = 0;
  for (const [first, last] of merged(ranges)) {
    if (first > next) gaps.push([next, first - 1]);
    next = last + 1;
  }
  return next > LAST_CODE_POINT ? gaps : [...gaps, [next, LAST_CODE_POINT]];
}

function only(code: number): PatternNode {
  return { type: 'set', ranges: [[code, code]] };
}

class Parser {
  #rest: string;

  constructor(readonly text: string) {
    this.#rest = text;
  }

  whole(): PatternNode {
    const node = this.#choice(0);
    return this.#rest === '' ? node : this.#fail("a ')' has no '('");
  }

  #fail(reason: string): never {
    throw new GitError(`the pattern '${this.text}' is not valid: ${reason}`, {
      code: 'GIT_EINVALID',
      category: 'regex',
    });
  }

  #take(start: RegExp): RegExpExecArray | null {
    const found = start.exec(this.#rest);
    if (found) this.#rest = this.#rest.slice(found[0].length);
    return found;
  }

  #choice(depth: number): PatternNode {
    if (depth > DEEPEST_GROUP) this.#fail(`groups are nested more than ${DEEPEST_GROUP} deep`);
    const parts: PatternNode[] = [];
    do {
      const sequence: PatternNode[] = [];
      while (/^[^|)]/.test(this.#rest)) sequence.push(this.#repeated(this.#atom(depth)));
      parts.push({ type: 'sequence', parts: sequence });
    } while (this.#take(/^\|/));
    return { type: 'choice', parts };
  }

  #repeated(part: PatternNode): PatternNode {
    // A lazy repeat matches the same lines as a greedy one.
    const found = this.#take(/^(?:([*+?])|\{(?=,?\d)(\d*)(,?)(\d*)\})\??/);
    if (!found) return part;
    const [, sign = '', low, comma, high] = found;
    const [least, most] = SHORT_REPEATS[sign] ?? [
      Number(low),
      comma && !high ? Infinity : Number(comma ? high : low),
    ];
    if (least > most) this.#fail(`${found[0]} counts backwards`);
    if ((most === Infinity ? least : most) > MOST_REPEATS) {
      this.#fail(`${found[0]} counts past ${MOST_REPEATS}`);
    }
    if (/^[*+]/.test(this.#rest)) this.#fail('a repeat of a repeat needs a group');
    return { type: 'repeat', part, least, most };
  }

  #atom(depth: number): PatternNode {
    if (this.#take(/^\((\?:|(?!\?))/)) {
      const group = this.#choice(depth + 1);
      return this.#take(/^\)/) ? group : this.#fail("a '(' has no ')'");
    }
    if (this.#take(/^\(/)) this.#fail("of the groups that start '(?', only '(?:' is supported");
    if (this.#take(/^([*+?]|\{\d+,?\d*\})/)) this.#fail('a repeat has nothing before it');
    if (this.#take(/^\./)) return { type: 'set', ranges: [], negated: true };
    if (this.#take(/^\[/)) return this.#brackets();
    const assertion = this.#take(/^([$^]|\\[bB<>])/)?.[0].at(-1);
    if (assertion) return { type: 'assertion', name: assertion as Assertion };
    const ranges = this.#classEscape();
    return ranges ? { type: 'set', ranges } : only(this.#character());
  }

  #named(name: string): Range[] {
    const pairs = CLASSES.get(name) ?? this.#fail(`there is no class '${name}'`);
    return Array.from({ length: pairs.length / 2 }, (_, index) => [
      pairs.charCodeAt(2 * index),
      pairs.charCodeAt(2 * index + 1),
    ]);
  }

  #classEscape(): Range[] | null {
    const letter = this.#take(/^\\([dswDSW])/)?.[1];
    if (!letter) return null;
    const ranges = this.#named(CLASS_ESCAPES[letter.toLowerCase()] ?? '');
    return letter in CLASS_ESCAPES ? ranges : complement(ranges);
  }

  #character(): number {
    const digits = this.#take(/^\\x([\da-fA-F]{2})/)?.[1];
    if (digits) return Number.parseInt(digits, 16);
    const [, backslash, character = ''] =
      this.#take(/^(?:(\\)(.)|(?!\\))/su) ?? this.#fail('it ends with a backslash');
    if (!backslash) return codeOf(this.#take(/^./su)?.[0] ?? this.#fail("a '[' has no ']'"));
    if (/[1-9]/.test(character)) this.#fail('back-references are not supported');
    if (!/[\da-z]/i.test(character)) return codeOf(character);
    return CONTROLS[character] ?? this.#fail(`\\${character} is not supported`);
  }

  #brackets(): PatternNode {
    const negated = this.#take(/^\^/) !== null;
    const ranges: Range[] = [];
    do {
      const name = this.#take(/^\[:(\w+):\]/)?.[1];
      const named = name ? this.#named(name) : this.#classEscape();
      if (named) {
        ranges.push(...named);
        continue;
      }
      const first = this.#character();
      const last = this.#take(/^-(?!\])/) ? this.#character() : first;
      if (last < first) this.#fail('a range runs backwards');
      ranges.push([first, last]);
    } while (!this.#take(/^\]/));
    return { type: 'set', ranges, negated };
  }
}

export function parsePattern(text: string, isFixed: boolean): PatternNode {
  if (!isFixed) return new Parser(text).whole();
  return { type: 'sequence', parts: Array.from(text, (character) => only(codeOf(character))) };
}
