// Bundles: references and their objects in one file, for backups and for carrying by hand.
import { createHash } from 'node:crypto';
import { Readable } from 'node:stream';
import {
  aDiskPath,
  aName,
  checkOptions,
  listOf,
  oneOf,
  oneOrMore,
  signalOf,
  type Checked,
} from '../base/checks.js';
import { GitError, hasCode } from '../base/errors.js';
import { oidSize } from '../base/ids.js';
import type { Abortable, Oid } from '../base/types.js';
import { readMany } from '../git/objects/batch.js';
import { gatherRefs } from '../git/refs/records.js';
import { checkPrerequisites } from '../git/remote/bundles.js';
import { ifAbsent, onDisk, readShallow } from '../git/remote/local-state.js';
import { expansionsOf, refspecError } from '../git/remote/refspecs.js';
import type { Repository } from '../git/repository.js';
import type { Revision } from '../git/revision.js';
import type { RepoHandle } from '../native/handle.js';
import type { OpenedPack } from '../native/operations/packs.js';
import type { NativeRef } from '../native/operations/refs.js';
import { aRevisionOf, handleOf } from '../native/owners.js';
import {
  BundleFile,
  bundleError,
  formatBundleHeader,
  type Bundle,
} from '../wire/pack/bundle-file.js';
import { packStream } from '../wire/pack/stream.js';
import { PACKING_OPTIONS, packListener, type PackingOptions } from './packing.js';

export type { Bundle };

const PACK_START = Buffer.from('PACK');
const LONGEST_COMMENT = 200;

/** What goes into a bundle. */
export interface BundleOptions extends PackingOptions {
  /** The references, by full or short name, or `HEAD`. By default all of them, and `HEAD`. */
  references?: readonly string[];
  /** Commits that the receiver has. Their history is left out, as are references into it. */
  hide?: Revision | readonly Revision[];
  /** Of the file's format. By default 2, which every git reads, or 3 for SHA-256. */
  version?: 2 | 3;
}

const BUNDLE_OPTIONS = { ...PACKING_OPTIONS, references: listOf(aName), version: oneOf(2, 3) };

async function chosenReferences(
  handle: RepoHandle,
  names: string[] | undefined,
): Promise<Bundle['references']> {
  const listed = await gatherRefs(handle.call('referenceList', undefined), (ref) => ref);
  const all = [...listed, await handle.call('referenceGet', 'HEAD')].filter(
    (ref): ref is NativeRef & { oid: Oid } => Boolean(ref?.oid),
  );
  if (!names) return all;
  const candidates = new Set(names.flatMap(expansionsOf));
  const byName = new Map(
    all.filter(({ name }) => candidates.has(name)).map((ref) => [ref.name, ref]),
  );
  const named = names.map((name) => {
    const [ref] = expansionsOf(name).flatMap((fullName) => byName.get(fullName) ?? []);
    if (!ref) throw refspecError(`there is no reference '${name}'`, 'GIT_ENOTFOUND');
    return ref;
  });
  return [...new Set(named)];
}

async function* bundleChunks(
  handle: RepoHandle,
  options: Checked<typeof BUNDLE_OPTIONS> & { hide?: string[] },
): AsyncGenerator<Buffer> {
  const { signal, hide = [] } = options;
  const { objectFormat } = handle;
  const { version = objectFormat === 'sha1' ? 2 : 3 } = options;
  if (version === 2 && objectFormat !== 'sha1') {
    const message = 'a bundle of version 2 cannot hold SHA-256 ids';
    throw new GitError(message, { code: 'GIT_EINVALID', category: 'odb' });
  }
  const chosen = await chosenReferences(handle, options.references);
  const haves: Oid[] = [];
  for (const revision of hide) {
    haves.push((await handle.callUntil(signal, 'revParse', revision, 'commit')).oid);
  }
  const header = async ({ edges, unsent }: OpenedPack): Promise<Buffer> => {
    const hidden = new Set(unsent);
    const references = chosen.filter(({ oid }) => !hidden.has(oid));
    if (references.length === 0) {
      throw new GitError('the bundle would be empty', { code: 'GIT_EINVALID', category: 'odb' });
    }
    const prerequisites = (await readMany(handle, edges, signal)).map((commit, index) => {
      const summary = commit.type === 'commit' ? commit.summary : '';
      const comment = summary.slice(0, LONGEST_COMMENT).replace(/[\0\n\p{Surrogate}]/gu, ' ');
      return { oid: edges[index] ?? commit.oid, comment };
    });
    return formatBundleHeader({ version, objectFormat, references, prerequisites });
  };
  const wants = chosen.map(({ oid }) => oid);
  const onProgress = packListener(options);
  try {
    yield* packStream(
      handle,
      { wants, haves, thin: true, ofsDelta: true, signal, onProgress },
      header,
    );
  } catch (error) {
    if (hasCode(error, 'GIT_ENOTFOUND') && (await readShallow(handle)).length > 0) {
      error.message += ', which is shallow; hide the commits where its history ends';
    }
    throw error;
  }
}

/**
 * A bundle, as `git bundle create` writes it. It is made as it is read. An absent reference, or
 * nothing to bundle, fails the stream before its first byte.
 *
 * To take one in, give its path to `cloneAt` or `fetch`. Those refuse a filtered bundle, and a
 * `depth`.
 *
 * @example
 * ```js
 * import { createBundle } from 'craggy/forge';
 *
 * await fs.writeFile('all.bundle', createBundle(repo));
 * await Repository.cloneAt('all.bundle', 'restored.git', { mirror: true });
 * ```
 */
export function createBundle(repo: Repository, options?: BundleOptions): Readable {
  const handle = handleOf(repo);
  const checked = checkOptions(options, {
    ...BUNDLE_OPTIONS,
    hide: oneOrMore(aRevisionOf(handle)),
  });
  return Readable.from(bundleChunks(handle, checked), { objectMode: false });
}

async function withBundle<T>(path: string, use: (file: BundleFile) => T | Promise<T>): Promise<T> {
  const absent = (error: unknown): never => {
    ifAbsent(error);
    throw bundleError(path, 'does not exist', 'GIT_ENOTFOUND');
  };
  const file = await onDisk(BundleFile.open(path).catch(absent));
  if (!file) throw bundleError(path, 'does not start as a bundle does');
  try {
    return await use(file);
  } finally {
    await file.close();
  }
}

/**
 * The references and prerequisites of a bundle file. Its pack is not read.
 *
 * A header of more than 128 MB is `GIT_ELIMIT`.
 *
 * @example
 * ```js
 * import { createBundle, readBundle } from 'craggy/forge';
 *
 * await fs.writeFile('news.bundle', createBundle(repo, { references: ['main'], hide: 'v1.0' }));
 * await readBundle('news.bundle'); // => { references: [{ name: 'refs/heads/main' }], version: 2 }
 * ```
 */
export async function readBundle(path: string): Promise<Bundle> {
  return withBundle(aDiskPath(path, 'path'), ({ header }) => header);
}

async function checkChecksum(file: BundleFile, signal: AbortSignal | undefined): Promise<void> {
  const hash = createHash(file.header.objectFormat);
  const size = oidSize(file.header.objectFormat);
  const read = file.packReader();
  let tail = Buffer.alloc(0);
  for (let piece = await read(); piece; piece = await read()) {
    signal?.throwIfAborted();
    if (tail.length === 0 && !piece.subarray(0, PACK_START.length).equals(PACK_START)) {
      throw bundleError(file.path, 'has no pack after its header');
    }
    tail = Buffer.concat([tail, piece]);
    hash.update(tail.subarray(0, -size));
    tail = tail.subarray(-size);
  }
  if (!hash.digest().equals(tail)) throw bundleError(file.path, 'is cut short or corrupt');
}

/**
 * As `readBundle`, and rejects unless the repository has the prerequisites (`GIT_ENOTFOUND`) and
 * the pack matches its checksum (`GIT_EINVALID`).
 *
 * @example
 * ```js
 * import { createBundle, verifyBundle } from 'craggy/forge';
 *
 * await fs.writeFile('news.bundle', createBundle(repo, { references: ['main'], hide: 'v1.0' }));
 * await verifyBundle(repo, 'news.bundle'); // => { prerequisites: [{ comment: 'Start' }] }
 * ```
 */
export async function verifyBundle(
  repo: Repository,
  path: string,
  options?: Abortable,
): Promise<Bundle> {
  const absolute = aDiskPath(path, 'path');
  const signal = signalOf(options);
  return handleOf(repo).during((handle) =>
    withBundle(absolute, async (file) => {
      await checkPrerequisites(handle, file, signal);
      await onDisk(checkChecksum(file, signal));
      return file.header;
    }),
  );
}
