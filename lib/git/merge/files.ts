// Three-way merges of one file.
import {
  aBoolean,
  aName,
  anOid,
  aSignal,
  checkOptions,
  oneOf,
  someContent,
} from '../../base/checks.js';
import type { Abortable, Oid } from '../../base/types.js';
import { noRepository } from '../../native/handle.js';
import type { FileSide, NativeFileOptions } from '../../native/operations/merge.js';
import { handleOf } from '../../native/owners.js';
import type { Repository } from '../repository.js';
import { aFileMode } from '../staging/entries.js';

/** What lines in conflict become: a conflict (`normal`), one side's, or both sides' (`union`). */
export type MergeFavor = 'normal' | 'ours' | 'theirs' | 'union';

/** One side of a file's merge. It needs `content` or `oid`. */
export interface MergeFileInput {
  /** The file's bytes. */
  content?: Uint8Array | string;
  /** The id of the file's blob. */
  oid?: Oid;
  /** The file's path, which is also its default label. */
  path?: string;
  /** By default, that of a plain file. */
  filemode?: number;
}

/** How the lines of a file are compared and merged. */
export interface MergeLineOptions {
  /** Resolves the lines in conflict, as `-X ours` and `-X theirs` do. */
  favor?: MergeFavor;
  /** By default `histogram`. A merge into the work tree obeys `diff.algorithm`, as in git. */
  diffAlgorithm?: 'histogram' | 'myers' | 'minimal' | 'patience';
  /** Takes lines that differ only in white space as unchanged. */
  ignoreAllSpace?: boolean;
  /** The same, for lines that differ only in the amount of it. */
  ignoreSpaceChange?: boolean;
  /** The same, for white space at a line's end. */
  ignoreSpaceAtEol?: boolean;
  /** The same, for a carriage return at a line's end. */
  ignoreCrAtEol?: boolean;
}

/** How one file is merged. */
export interface MergeFileOptions extends MergeLineOptions, Abortable {
  /** Names the ancestor in conflict markers. */
  ancestorLabel?: string;
  /** Names our side in conflict markers. */
  ourLabel?: string;
  /** Names their side in conflict markers. */
  theirLabel?: string;
  /** `diff3` and `zdiff3` show the ancestor's lines in a conflict too. */
  style?: 'standard' | 'diff3' | 'zdiff3';
  /** Joins conflicts that have no letter or digit between them. */
  simplify?: boolean;
}

/** A merged file. */
export interface MergeFileResult {
  /** False if there is a conflict. */
  readonly automergeable: boolean;
  /** Its path. Null if the sides do not agree on one. */
  readonly path: string | null;
  /** Its mode. */
  readonly filemode: number;
  /** Its bytes, with any conflict markers. For a binary file in conflict, our side. */
  readonly data: Buffer;
}

export const MERGE_LINE_OPTIONS = {
  favor: oneOf('normal', 'ours', 'theirs', 'union'),
  diffAlgorithm: oneOf('histogram', 'myers', 'minimal', 'patience'),
  ignoreAllSpace: aBoolean,
  ignoreSpaceChange: aBoolean,
  ignoreSpaceAtEol: aBoolean,
  ignoreCrAtEol: aBoolean,
};

export function checkFileOptions(options: unknown): NativeFileOptions & Abortable {
  return checkOptions(options, {
    ...MERGE_LINE_OPTIONS,
    ancestorLabel: aName,
    ourLabel: aName,
    theirLabel: aName,
    style: oneOf('standard', 'diff3', 'zdiff3'),
    simplify: aBoolean,
    signal: aSignal,
  });
}

/** What `Blob.mergeFiles` does. */
export async function mergeBlobs(
  repo: Repository | null,
  { ancestor, ours, theirs }: Record<'ancestor' | 'ours' | 'theirs', unknown>,
  options?: MergeFileOptions,
): Promise<MergeFileResult> {
  const handle = repo === null ? noRepository : handleOf(repo);
  const side = (value: unknown, name: string): FileSide => {
    if (value === null) return {};
    const schema = { content: someContent, oid: anOid, path: aName, filemode: aFileMode };
    const given = checkOptions(value, schema, name);
    if (!given.content === !given.oid) throw new TypeError(`${name} needs either content or oid`);
    if (given.oid && !repo) throw new TypeError(`${name}.oid needs a repository`);
    return given;
  };
  const { signal, ...checked } = checkFileOptions(options);
  const sides = [side(ancestor, 'ancestor'), side(ours, 'ours'), side(theirs, 'theirs')] as const;
  return handle.callUntil(signal, 'mergeFiles', ...sides, checked);
}
