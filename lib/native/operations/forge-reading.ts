import type { ObjectType, Oid } from '../../base/types.js';
import type { Native } from '../addon.js';

/** As in binding/forge/reading/files.h. */
export interface FileSelection {
  paths?: string[];
  maxEntries?: number;
  maxFileSize?: number;
  maxBytes?: number;
}

/** As in binding/forge/reading/matcher.h. */
export interface PatternProgram {
  steps: Uint8Array;
  start: number;
  literal: Uint8Array;
}

export interface SearchOptions {
  byName?: boolean;
  invert?: boolean;
  includeBinary?: boolean;
  truncate?: boolean;
  contextLines?: number;
  maxLineLength?: number;
  perFile?: number;
}

export interface ArchiveRequest {
  isZip: boolean;
  isAsStored: boolean;
  prefix?: string;
  stamp: { seconds: number; dosTime: number; level?: number; comment?: string };
  placeholders: { name: string; text: string }[];
}

export interface RefQuery {
  globs: string[];
  sort: string;
  reverse?: boolean;
  limit: number;
  pointsAt?: string;
  after?: { name: string; seconds: number };
}

interface Batch {
  completed: number;
  total: number;
}

export type ArchiveBatch = Batch & { chunks: Buffer[] };
export type SearchBatch = Batch & { records: Buffer };

export interface ForgeReadingOperations {
  archiveStart(tree: string, files: FileSelection, request: ArchiveRequest): Native<'archive'>;
  archiveNext(archive: Native<'archive'>): ArchiveBatch;
  searchStart(
    revision: string,
    program: PatternProgram,
    files: FileSelection,
    options: SearchOptions,
  ): Native<'search'>;
  searchNext(search: Native<'search'>): SearchBatch;
  requireChanges(commits: Oid[], findsRenames: boolean): null;
  folderPage(
    revision: string,
    path: string,
    offset: number,
    limit: number,
    foldersFirst: boolean,
  ): {
    commitId: Oid;
    entries: { name: string; oid: Oid; filemode: number; size: number | null }[];
    total: number;
  } | null;
  refPage(query: RefQuery): {
    refs: { name: string; seconds: number; targetId: Oid; peeledId: Oid }[];
    total: number;
    hasMore: boolean;
  };
  lfsPointersInRange(from: string[], hide: string[]): Buffer;
  blobsInRange(from: string[], hide: string[], most: number): Buffer;
  seriesStart(): Native<'series'>;
  seriesAddCommit(series: Native<'series'>, intro: Uint8Array, names: Uint8Array): null;
  seriesAddPatch(series: Native<'series'>, piece: Uint8Array): null;
  compareSeries(
    series: Native<'series'>,
    oldCount: number,
    creationFactor: number,
  ): { before: number | null; after: number | null; patch: Buffer }[];
  surveyFiles(revision: string, files: FileSelection): Buffer;
  blobStarts(oids: Oid[], most: number): Buffer;
  objectSizes(oids: Oid[]): number[];
  objectFacts(revisions: string[]): ({ oid: Oid; type: ObjectType; size: number } | null)[];
  signedObject(revision: string, most: number): { isTag: boolean; data: Buffer };
  patchId(patch: Uint8Array, stable: boolean): Oid;
}
