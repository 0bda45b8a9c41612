// The folders of a sparse checkout in cone mode, as git-sparse-checkout(1) stores them.
import { posix } from 'node:path';
import { aName, refuse, type Check } from '../../base/checks.js';
import { encodeText } from '../../base/text.js';

/** Gives it without `.`, `..` or a final slash. The top itself is empty. */
export const aConeFolder: Check<string> = (value, name) => {
  const folder = posix.normalize(aName(value, name)).replace(/^\.\/?$|(?<=.)\/$/, '');
  const isInside = !/^\/|^\.\.(\/|$)|[\n\r]/.test(folder);
  return isInside ? folder : refuse(name, 'a folder inside the work tree', value);
};

function foldersAbove(folder: string): string[] {
  return Array.from(folder.matchAll(/\//g), ({ index }) => folder.slice(0, index));
}

function patternsOf(folders: Iterable<string>): Buffer[] {
  return Array.from(new Set(folders), (folder) =>
    Buffer.from(encodeText(`/${folder.replace(/[*?[\\]/g, '\\$&')}`)),
  ).sort((a, b) => Buffer.compare(a, b));
}

/** The text of info/sparse-checkout: these folders whole, and the files of each above them. */
export function formatCone(folders: readonly string[]): Buffer {
  const given = new Set(folders.filter(Boolean));
  const whole = [...given].filter((one) => !foldersAbove(one).some((above) => given.has(above)));
  const parts = [
    '/*\n!/*/\n',
    ...patternsOf(whole.flatMap(foldersAbove)).flatMap((one) => [one, '/\n!', one, '/*/\n']),
    ...patternsOf(whole).flatMap((one) => [one, '/\n']),
  ];
  return Buffer.concat(parts.map((part) => Buffer.from(part)));
}
