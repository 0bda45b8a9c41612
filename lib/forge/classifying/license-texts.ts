// Which licence a text is, as licensee tells: by the words that the two share, and by their lengths.
import { vendored } from './data.js';

const LEAST_LIKENESS = 0.98;
const MOST_TITLE_WORDS = 36;

/** What differs from copy to copy, in text that has only lower-case words. */
const VARIATIONS: [RegExp, string][] = [
  [/ end of (the )?terms and conditions .*/, ' '],
  [/ appendix how to apply the .*/, ' '],
  [/ licenc/g, ' licens'],
  [/ https /g, ' http '],
  [/ non infringement /g, ' noninfringement '],
  [/ sub license /g, ' sublicense '],
  [/ all rights reserved /g, ' '],
  [/ including the next paragraph /, ' '],
  [/ and or distribute this software /, ' and distribute this software '],
  [
    / neither the names? of .{1,120}? nor the names of (its|their|the) /,
    ' neither the name nor its ',
  ],
  [/ provided by .{1,120}? as is /, ' provided as is '],
  [/ as is and .{1,80}? disclaims? all /, ' as is and disclaims all '],
  [/ in no event shall .{1,120}? be liable /g, ' in no event shall be liable '],
  [
    / includes software developed by .{1,120}? neither /,
    ' includes software developed by neither ',
  ],
  [/ free software foundation inc .{1,80}? everyone is /, ' free software foundation everyone is '],
];
/** Where the terms of the short licences begin. Above that are only titles and names. */
const OPENING =
  / (permission is hereby granted|permission to use copy|redistribution and use in|this software is provided as is without any express) /;
const CONDITION =
  / (not|no|only|except|unless|must|shall|may|prohibited|restrict\w*|condition\w*) /;
/** A few words that take a right away change too little of a text to show in its likeness. */
const RESTRICTING = ['commercial', 'commercially', 'noncommercial', 'prohibited', 'forbidden'];
const NOTICE = /^\W*(copyright\s*(\(c\)|©|\d|[<[{])|\(c\)\s*\d|©|spdx-)/;

interface Wording {
  words: Set<string>;
  length: number;
}

function wordingOf(text: string): Wording {
  const lines = text
    .toLowerCase()
    .replace(/<\/?(p|br|h\d|li|[uo]l|pre|b|i|em|strong)\b[^<>]*>/g, ' ')
    .split(/\r\n?|\n/);
  const kept = lines.filter(
    (line) =>
      line.length > 200 || !NOTICE.test(line) || RESTRICTING.some((word) => line.includes(word)),
  );
  // Numbers and single letters are mostly the marks of lists.
  let plain = ` ${
    kept
      .join(' ')
      .replaceAll('&', ' and ')
      .match(/\p{L}{2,}/gu)
      ?.join(' ') ?? ''
  } `;
  for (const [pattern, standard] of VARIATIONS) plain = plain.replace(pattern, standard);
  const start = plain.search(OPENING);
  const title = plain.slice(0, start + 1);
  if (start > 0 && title.split(' ').length <= MOST_TITLE_WORDS && !CONDITION.test(title))
    plain = plain.slice(start);
  return { words: new Set(plain.trim().split(' ')), length: plain.length };
}

function likeness(a: Wording, b: Wording): number {
  if (RESTRICTING.some((word) => a.words.has(word) && !b.words.has(word))) return 0;
  let shared = 0;
  for (const word of a.words) if (b.words.has(word)) shared++;
  // An added clause may bring few new words, but it makes the text longer.
  const growth = Math.abs(a.length - b.length) / b.length;
  return (2 * shared) / (a.words.size + b.words.size) - growth / 2;
}

let known: { id: string; wording: Wording }[] | undefined;

function loadKnown(): NonNullable<typeof known> {
  return (vendored('spdx') as [string, string][]).flatMap(([id, text]) => {
    // SPDX has the GPL after the LGPL that amends it. Most projects keep them in two files.
    const end = id === 'LGPL-3.0' ? text.indexOf('GNU GENERAL PUBLIC LICENSE') : -1;
    const forms = end < 0 ? [text] : [text, text.slice(0, end)];
    return forms.map((form) => ({ id, wording: wordingOf(form) }));
  });
}

export function identifyLicense(text: string): string | null {
  // These take rights away, in a few words or after the end of the terms.
  if (/commons clause|attribution-(noncommercial|noderivatives)/i.test(text)) return null;
  const wording = wordingOf(text);
  const scores = (known ??= loadKnown()).map((one) => ({
    id: one.id,
    score: likeness(wording, one.wording),
  }));
  const [best] = scores.sort((a, b) => b.score - a.score);
  return best && best.score >= LEAST_LIKENESS ? best.id : null;
}
