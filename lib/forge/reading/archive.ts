import { pipeline, Readable } from 'node:stream';
import { createGzip } from 'node:zlib';
import {
  aDate,
  aName,
  anInteger,
  checkOptions,
  oneOf,
  refuse,
  type Check,
  type Checked,
} from '../../base/checks.js';
import { makeObject } from '../../git/objects/kinds.js';
import type { Repository } from '../../git/repository.js';
import type { Revision } from '../../git/revision.js';
import type { Native } from '../../native/addon.js';
import type { RepoHandle } from '../../native/handle.js';
import type { Operations } from '../../native/operations.js';
import type { ArchiveBatch } from '../../native/operations/forge-reading.js';
import { handleOf, revisionOf } from '../../native/owners.js';
import { batchesAhead, FILE_OPTIONS, type FileSelectionOptions } from './files.js';
import { placeholdersOf } from './placeholders.js';

const GZIP_CHUNK = 128 << 10;

/** The kinds of archive. */
export type ArchiveFormat = 'tar' | 'tar.gz' | 'zip';

/** What goes into an archive, and how. */
export interface ArchiveOptions extends FileSelectionOptions {
  /** `tar` by default. */
  format?: ArchiveFormat;
  /** Stands before every path. It needs a final slash to be a folder. */
  prefix?: string;
  /** How hard `tar.gz` and `zip` compress, from 0 to 9. 6 by default. */
  level?: number;
  /** The time of every entry. By default the commit's, or now for a tree. */
  time?: Date;
}

const aPrefix: Check<string> = (value, name) =>
  /^\/|(^|\/)\.\.(\/|$)/.test(aName(value, name))
    ? refuse(name, "a relative path without '..'", value)
    : (value as string);

const ARCHIVE_OPTIONS = {
  ...FILE_OPTIONS,
  format: oneOf('tar', 'tar.gz', 'zip'),
  prefix: aPrefix,
  level: anInteger(0, 9),
  time: aDate,
};

/** MS-DOS counts local time, in the years 1980 to 2107. */
function dosTimeOf(time: Date): number {
  const year = Math.min(Math.max(time.getFullYear() - 1980, 0), 127);
  const date = (year << 9) | ((time.getMonth() + 1) << 5) | time.getDate();
  return (
    date * 0x10000 + ((time.getHours() << 11) | (time.getMinutes() << 5) | (time.getSeconds() >> 1))
  );
}

/** A revision, or a commit or tree below which replace refs do not count. */
type Root = string | ReturnType<Operations['lookup']>;

async function readRoot(
  handle: RepoHandle,
  root: Root,
  signal?: AbortSignal,
): Promise<Exclude<Root, string>> {
  if (typeof root !== 'string') return root;
  const oid = await handle.call('peelOid', await handle.callUntil(signal, 'revParseOid', root));
  return handle.callUntil(signal, 'lookup', oid);
}

async function startArchive(
  handle: RepoHandle,
  root: Root,
  options: Checked<typeof ARCHIVE_OPTIONS>,
): Promise<Native<'archive'>> {
  const { signal, format, prefix, level } = options;
  const object = makeObject(handle, await readRoot(handle, root, signal));
  const commit = object.type === 'commit' ? object : null;
  const time = options.time ?? commit?.committer.time ?? new Date();
  const seconds = Math.max(0, Math.floor(time.getTime() / 1000));
  return handle.callUntil(signal, 'archiveStart', object.oid, options, {
    isZip: format === 'zip',
    isAsStored: typeof root !== 'string',
    prefix,
    stamp: { seconds, dosTime: dosTimeOf(time), level, comment: commit?.oid },
    placeholders: commit ? placeholdersOf(commit) : [],
  });
}

async function* chunksOf(
  handle: RepoHandle,
  root: Root,
  options: Checked<typeof ARCHIVE_OPTIONS>,
): AsyncGenerator<Buffer> {
  const state = await handle.during((lease) => startArchive(lease, root, options));
  try {
    const fetch = (until: AbortSignal): Promise<ArchiveBatch> =>
      handle.callUntil(until, 'archiveNext', state);
    for await (const { chunks } of batchesAhead(handle, options, fetch)) yield* chunks;
  } finally {
    handle.free(state);
  }
}

/**
 * A commit's or a tree's files, as `git archive` packs them. It is made as it is read. A revision
 * that is absent, or a cap that is passed, fails the stream before its first byte.
 *
 * A `tar` has the same bytes as git's, and a `zip` the same entries. The stream runs about 4 MB
 * ahead of its reader, and holds each file whole. A tree with a name such as `..` or `.git` is
 * refused.
 *
 * The attributes `export-ignore`, `export-subst`, `text`, `eol` and `ident` apply, from the tree
 * and `info/attributes`. Its `.gitattributes` may have 1 MB each, 4 MB in force in one folder, and
 * 64 MB in all. `export-subst` fills in `%H %T %P %s %B %n`, and `%a` or `%c` followed by one of `n
 * e t s i I d D`.
 *
 * @example
 * ```js
 * import { archive } from 'craggy/forge';
 *
 * await fs.writeFile('app.tar.gz', archive(repo, 'v1.0', { format: 'tar.gz', prefix: 'app/' }));
 * ```
 */
export function archive(repo: Repository, revision: Revision, options?: ArchiveOptions): Readable {
  const handle = handleOf(repo);
  return archiveOf(handle, revisionOf(handle, revision), options);
}

export function archiveOf(handle: RepoHandle, root: Root, options?: ArchiveOptions): Readable {
  const checked = checkOptions(options, ARCHIVE_OPTIONS);
  const { format = 'tar', level } = checked;
  if (format === 'tar' && level !== undefined) {
    throw new TypeError("options.level needs the format 'tar.gz' or 'zip'");
  }
  const stream = Readable.from(chunksOf(handle, root, checked), {
    objectMode: false,
  });
  if (format !== 'tar.gz') return stream;
  // A failure on either side destroys the other with the same error.
  return pipeline(stream, createGzip({ level, chunkSize: GZIP_CHUNK }), () => undefined);
}
