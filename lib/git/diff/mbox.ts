// A commit as an email, as `git format-patch` writes it.
import { aBoolean, anInteger, checkOptions } from '../../base/checks.js';
import { GitError } from '../../base/errors.js';
import type { Signature } from '../../base/signature.js';
import { encodeText } from '../../base/text.js';
import { configEntries } from '../../native/config-entries.js';
import { HANDLE } from '../../native/owners.js';
import type { Commit } from '../objects/commit.js';
import { diffBetween } from './compare.js';
import { formatDiffstat, type StatRow } from './diffstat.js';
import { DIFF_OPTIONS, type DiffOptions } from './options.js';

const LONGEST_HEADER_LINE = 78;
const LONGEST_ENCODED_LINE = 76;
const NOT_ASCII = /[\u0080-\uffff]/;
const MIME_HEADERS =
  'MIME-Version: 1.0\nContent-Type: text/plain; charset=UTF-8\nContent-Transfer-Encoding: 8bit\n';

/** How a commit is written as an email. Unlike in a diff, `showBinary` is on by default. */
export interface MboxOptions extends DiffOptions {
  /** Its place in a series of patches. 1 by default. */
  patchNo?: number;
  /** The length of the series. 1 by default. */
  totalPatches?: number;
  /** Leaves `[PATCH]` out of the subject. */
  excludeSubjectPatchMarker?: boolean;
  /** False shows a renamed file as deleted and added. */
  renames?: boolean;
}

function needsEncoding(text: string): boolean {
  return NOT_ASCII.test(text) || text.includes('=?');
}

/** Appends `text` to the start of a header as RFC 2047's encoded words. */
function withEncoded(start: string, text: string, plain: RegExp): string {
  const opening = '=?UTF-8?q?';
  const lines = [start + opening];
  for (const letter of text) {
    const bytes = encodeText(letter).toString('hex').toUpperCase();
    const spelled = plain.test(letter) ? letter : bytes.replace(/../g, '=$&');
    const line = lines.pop() ?? '';
    if (line.length + spelled.length + 2 <= LONGEST_ENCODED_LINE) lines.push(line + spelled);
    else lines.push(`${line}?=`, ` ${opening}${spelled}`);
  }
  return `${lines.join('\n')}?=`;
}

function withFolded(start: string, text: string): string {
  const lines = [start];
  for (const word of text.match(/ *[^ ]+/g) ?? []) {
    const line = lines.pop() ?? '';
    if (line.length + word.length <= LONGEST_HEADER_LINE) lines.push(line + word);
    else lines.push(line, ` ${word.replace(/^ /, '')}`);
  }
  return lines.join('\n');
}

function fromHeader({ name, email }: Signature): string {
  const quoted = /[()<>[\]:;@,."\\]/.test(name) ? `"${name.replace(/["\\]/g, '\\$&')}"` : name;
  const start = needsEncoding(name)
    ? withEncoded('From: ', name, /[A-Za-z0-9!*+/-]/)
    : withFolded('From: ', quoted);
  const used = start.length - start.lastIndexOf('\n') - 1;
  const longest = needsEncoding(name) ? LONGEST_ENCODED_LINE : LONGEST_HEADER_LINE;
  return `${start}${used + email.length + 3 > longest ? '\n' : ''} <${email}>`;
}

function dateHeader({ time, offsetMinutes }: Signature): string {
  const local = new Date(time.getTime() + offsetMinutes * 60_000).toUTCString();
  const minutes = Math.abs(offsetMinutes);
  const zone = `${Math.floor(minutes / 60) * 100 + (minutes % 60)}`.padStart(4, '0');
  return `Date: ${local.replace(', 0', ', ').replace('GMT', offsetMinutes < 0 ? '-' : '+')}${zone}`;
}

function subjectHeader(marker: string, subject: string): string {
  const start = `Subject: ${marker}`;
  return needsEncoding(subject)
    ? withEncoded(start, subject, /[!-<>@-^`-~]/)
    : withFolded(start, subject);
}

/** What follows the first paragraph, without trailing blanks. */
function bodyOf(message: string): string {
  const lines = message.split('\n').map((line) => line.replace(/(?<![ \t\r])[ \t\r]+$/, ''));
  const gap = lines.indexOf('', lines.findIndex(Boolean));
  const first = lines.findIndex((line, index) => index > gap && line !== '');
  if (gap < 0 || first < 0) return '';
  while (lines.at(-1) === '') lines.pop();
  return `${lines.slice(first).join('\n')}\n`;
}

async function changesOf(commit: Commit, options: DiffOptions): Promise<string> {
  const { signal } = options;
  const diff = await diffBetween(
    commit[HANDLE],
    commit.parentIds[0] ?? null,
    commit,
    {
      showBinary: true,
      includeTypechange: true,
      renames: true,
      ...options,
      // The list of names must have a line for each patch.
      showUnmodified: options.includeUnmodified,
    },
    'mail',
  );
  const patches = await diff.patches({ signal }).toArray();
  const names = (await diff.patch({ format: 'nameStatus', signal })).split('\n');
  const rows = patches
    .map((patch, index): StatRow => ({ patch, names: names[index]?.split('\t').slice(1) ?? [] }))
    .filter(({ patch }) => patch.toBuffer().length > 0);
  return rows.length === 0 ? '' : `---\n${formatDiffstat(rows)}\n${patches.join('')}`;
}

export async function formatMbox(commit: Commit, options: unknown): Promise<string> {
  const {
    patchNo = 1,
    totalPatches = 1,
    excludeSubjectPatchMarker,
    ...diffOptions
  } = checkOptions(options, {
    ...DIFF_OPTIONS,
    patchNo: anInteger(0),
    totalPatches: anInteger(1),
    excludeSubjectPatchMarker: aBoolean,
  });
  if (patchNo > totalPatches) throw new TypeError('options.patchNo is more than totalPatches');
  if (commit.parentIds.length > 1) {
    throw new GitError(`${commit.oid} is a merge, which a patch cannot carry`, {
      code: 'GIT_EINVALID',
      category: 'patch',
    });
  }
  const number = `${patchNo}`.padStart(`${totalPatches}`.length, '0');
  const handle = commit[HANDLE];
  const [entries] = await Promise.all([
    configEntries(handle),
    handle.call('refuseSettings', 'mbox'),
    /\n>*From /.test(commit.message) && handle.call('refuseSettings', 'mbox-from'),
  ]);
  const prefix = entries.findLast(({ name }) => name === 'format.subjectprefix')?.value ?? 'PATCH';
  const label = [prefix, totalPatches > 1 && `${number}/${totalPatches}`].filter(Boolean).join(' ');
  const marker = label && `[${label}] `;
  return [
    `From ${commit.oid} Mon Sep 17 00:00:00 2001`,
    fromHeader(commit.author),
    dateHeader(commit.author),
    subjectHeader(excludeSubjectPatchMarker ? '' : marker, commit.summary),
    NOT_ASCII.test(commit.message) ? MIME_HEADERS : '',
    bodyOf(commit.message) + (await changesOf(commit, diffOptions)),
  ].join('\n');
}
