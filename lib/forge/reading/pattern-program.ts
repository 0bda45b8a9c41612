// Turns a pattern into steps over UTF-8 bytes, which binding/forge/reading/matcher.h runs.
import { GitError } from '../../base/errors.js';
import { encodeText } from '../../base/text.js';
import type { PatternProgram } from '../../native/operations/forge-reading.js';
import {
  complement,
  merged,
  parsePattern,
  type Assertion,
  type PatternNode,
  type Range,
} from './pattern-syntax.js';

const LONGEST_PATTERN = 4096;
const MOST_STEPS = 50_000;
/** In a range, case is folded up to the end of the Armenian letters. */
const LAST_FOLDED = 0x58f;

// As `Kind` and `Side` in matcher.h.
const [ACCEPT, BYTE_RANGE, EITHER, ASSERTION] = [0, 1, 2, 3];
const [EDGE, WORD] = [0, 1];

const ASSERTIONS: Record<Assertion, (before: number, after: number) => boolean> = {
  '^': (before) => before === EDGE,
  $: (_, after) => after === EDGE,
  b: (before, after) => (before === WORD) !== (after === WORD),
  B: (before, after) => (before === WORD) === (after === WORD),
  '<': (before, after) => before !== WORD && after === WORD,
  '>': (before, after) => before === WORD && after !== WORD,
  noWordBefore: (before) => before !== WORD,
  noWordAfter: (_, after) => after !== WORD,
};

export interface PatternFlags {
  fixed?: boolean;
  ignoreCase?: boolean;
  wholeWord?: boolean;
}

function tooLarge(what: string): GitError {
  return new GitError(`the pattern ${what}`, { code: 'GIT_ELIMIT', category: 'regex' });
}

function withOtherCases(ranges: Range[]): Range[] {
  const all = [...ranges];
  for (const [first, last] of merged(ranges)) {
    for (let code = first; code <= Math.max(first, Math.min(last, LAST_FOLDED)); code++) {
      const character = String.fromCodePoint(code);
      for (const other of [character.toLowerCase(), character.toUpperCase()]) {
        const folded = other.codePointAt(0) ?? code;
        if (String.fromCodePoint(folded) === other) all.push([folded, folded]);
      }
    }
  }
  return all;
}

function isEscapedByte([first, last]: Range): boolean {
  return first >= 0xdc80 && last <= 0xdcff;
}

/** Runs of byte ranges that together spell just the code points of a range. */
function spellings(range: Range): Range[][] {
  const [first, last] = range;
  if (isEscapedByte(range)) return [[[first & 0xff, last & 0xff]]];
  const split = (end: number): Range[][] => [
    ...spellings([first, end]),
    ...spellings([end + 1, last]),
  ];
  if (first <= 0xdfff && last >= 0xd800) {
    const around: Range[] = [
      [first, 0xd7ff],
      [0xe000, last],
    ];
    return around.filter(([low, high]) => low <= high).flatMap(spellings);
  }
  const endOfLength = [0x7f, 0x7ff, 0xffff].find((end) => first <= end && end < last);
  if (endOfLength) return split(endOfLength);
  for (const low of last > 0x7f ? [0x3f, 0xfff, 0x3ffff] : []) {
    if ((first & ~low) === (last & ~low)) continue;
    if ((first & low) !== 0) return split(first | low);
    if ((last & low) !== low) return split((last & ~low) - 1);
  }
  const end = Buffer.from(String.fromCodePoint(last));
  const start = Buffer.from(String.fromCodePoint(first));
  return [Array.from(start, (byte, index) => [byte, end.readUInt8(index)])];
}

/** Works from the end, so that each step is made knowing the one that follows it. */
class Compiler {
  readonly steps = [ACCEPT, 0, 0, 0];
  readonly #sets = new Map<PatternNode, Range[][]>();
  #work = 0;

  constructor(readonly ignoreCase: boolean) {}

  compile(node: PatternNode, next: number): number {
    this.#spend(1);
    switch (node.type) {
      case 'sequence':
        return node.parts.reduceRight((after, part) => this.compile(part, after), next);
      case 'choice':
        return this.#anyOf(node.parts.map((part) => this.compile(part, next)));
      case 'set':
        return this.#anyOf(
          this.#spell(node).map((bytes) =>
            bytes.reduceRight((after, range) => this.#add(BYTE_RANGE, after, ...range), next),
          ),
        );
      case 'assertion': {
        let passes = 0;
        for (let pair = 0; pair < 9; pair++) {
          if (ASSERTIONS[node.name](Math.floor(pair / 3), pair % 3)) passes |= 1 << pair;
        }
        return this.#add(ASSERTION, next, passes);
      }
      case 'repeat':
        return this.#repeat(node, next);
    }
  }

  #repeat({ part, least, most }: PatternNode & { type: 'repeat' }, next: number): number {
    let start = next;
    if (most === Infinity) {
      start = this.#add(EITHER, next);
      this.steps[4 * start + 2] = this.compile(part, start);
    } else {
      for (let i = least; i < most; i++) start = this.#add(EITHER, next, this.compile(part, start));
    }
    for (let i = 0; i < least; i++) start = this.compile(part, start);
    return start;
  }

  #spell(node: PatternNode & { type: 'set' }): Range[][] {
    let bytes = this.#sets.get(node);
    if (bytes) return bytes;
    const ranges = this.ignoreCase ? withOtherCases(node.ranges) : node.ranges;
    this.#spend(ranges.length / 16);
    bytes = (node.negated ? complement(ranges) : merged(ranges)).flatMap(spellings);
    this.#sets.set(node, bytes);
    return bytes;
  }

  #anyOf(starts: number[]): number {
    if (starts.length === 0) return this.#add(ASSERTION, 0, 0);
    return starts.reduce((one, other) => this.#add(EITHER, one, other));
  }

  #add(kind: number, next: number, first = 0, last = 0): number {
    this.#spend(1);
    return this.steps.push(kind, next, first, last) / 4 - 1;
  }

  #spend(work: number): void {
    this.#work += work;
    if (this.#work > MOST_STEPS) throw tooLarge(`needs more than ${MOST_STEPS} steps`);
  }
}

/** Each character that a match must hold, in order, and null wherever it may vary. */
function fixedCharacters(node: PatternNode): (string | null)[] {
  if (node.type === 'assertion') return [];
  if (node.type === 'set') {
    const [first = 0, last] = node.ranges[0] ?? [];
    const isOne = !node.negated && node.ranges.length === 1 && first === last;
    return [isOne ? String.fromCodePoint(first) : null];
  }
  if (node.type === 'repeat' || (node.type === 'choice' && node.parts.length > 1)) return [null];
  return node.parts.flatMap(fixedCharacters);
}

/** The longest text that every match holds. Looking for it is faster than running the steps. */
function requiredText(node: PatternNode): string {
  let [longest, run] = ['', ''];
  for (const character of fixedCharacters(node)) {
    run = character === null ? '' : run + character;
    if (run.length > longest.length) longest = run;
  }
  return longest.length < 3 ? '' : longest;
}

export function compilePattern(
  text: string,
  { fixed = false, ignoreCase = false, wholeWord = false }: PatternFlags,
): PatternProgram {
  if (text.length > LONGEST_PATTERN) throw tooLarge(`is longer than ${LONGEST_PATTERN} characters`);
  const pattern = parsePattern(text, fixed);
  const parts: PatternNode[] = wholeWord
    ? [
        { type: 'assertion', name: 'noWordBefore' },
        pattern,
        { type: 'assertion', name: 'noWordAfter' },
      ]
    : [pattern];
  const compiler = new Compiler(ignoreCase);
  const start = compiler.compile({ type: 'sequence', parts }, 0);
  return {
    steps: new Uint8Array(Uint32Array.from(compiler.steps).buffer),
    start,
    literal: encodeText(ignoreCase ? '' : requiredText(pattern)),
  };
}
