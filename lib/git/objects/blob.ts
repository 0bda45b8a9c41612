import type { Readable } from 'node:stream';
import { TextDecoder } from 'node:util';
import {
  aCount,
  aDiskPath,
  aName,
  aSignal,
  aSignedInteger,
  aString,
  checkOptions,
  refuse,
  someContent,
} from '../../base/checks.js';
import type { Abortable, Oid } from '../../base/types.js';
import { checkOwner, HANDLE, handleOf, revisionOf } from '../../native/owners.js';
import { HashSignature, type HashSignatureOptions } from '../diff/hash-signature.js';
import { patchBetween, type ContentDiffOptions, type Patch } from '../diff/patch.js';
import {
  mergeBlobs,
  type MergeFileInput,
  type MergeFileOptions,
  type MergeFileResult,
} from '../merge/files.js';
import type { Repository } from '../repository.js';
import type { Revision } from '../revision.js';
import { readStream, writeStream } from './blob-streams.js';
import { DATA, GitObject } from './git-object.js';
import { lookupAs, makeObject, registerKind } from './kinds.js';

const BYTES_THAT_GIT_SNIFFS = 8000;
const NEWLINE = 0x0a;

/** How `Blob.fromStream` stores its data. */
export interface BlobStreamOptions extends Abortable {
  /** The path whose attributes apply, such as line-ending conversion. By default none do. */
  hintPath?: string;
}

/** How large a blob may be. */
export interface BlobReadOptions {
  /** The most bytes to hold in memory. More is `GIT_ELIMIT`. 512 MB by default. */
  maxBytes?: number;
}

/** How `blob.text` decodes. */
export interface BlobTextOptions {
  /** Gives no more than this many lines. A negative number sets no limit. */
  maxLines?: number;
  /** A name that `TextDecoder` knows. UTF-8 by default. */
  encoding?: string;
}

/** The content of a file. */
export class Blob extends GitObject {
  /**
   * A digest by which texts are compared.
   * @deprecated Use the module's `HashSignature`.
   */
  static readonly HashSignature = HashSignature;

  /** Always `blob`. */
  declare readonly type: 'blob';

  /**
   * The blob that a revision names, such as `HEAD:README.md`.
   *
   * @example
   * ```js
   * await Blob.lookup(repo, 'v1.0:README.md'); // => { size: 9, isBinary: false }
   * ```
   */
  static override async lookup(
    repo: Repository,
    revision: Revision,
    options?: BlobReadOptions,
  ): Promise<Blob> {
    const { maxBytes } = checkOptions(options, { maxBytes: aCount });
    if (maxBytes === undefined) return lookupAs(repo, revision, 'blob');
    const handle = handleOf(repo);
    return makeObject(
      handle,
      await handle.call('blobWithin', revisionOf(handle, revision), maxBytes),
    ) as Blob;
  }

  /**
   * Stores bytes or text, and gives the id.
   * @deprecated Use `repo.write(content, 'blob')`.
   */
  static async fromBuffer(repo: Repository, content: Uint8Array | string): Promise<Oid> {
    return handleOf(repo).call('write', someContent(content, 'content'), 'blob');
  }

  /** Stores any file, and gives the id. */
  static async fromDisk(repo: Repository, path: string): Promise<Oid> {
    return handleOf(repo).call('blobFromDisk', aDiskPath(path, 'path'));
  }

  /** Stores a file of the work tree, by its path there, and gives the id. */
  static async fromWorkdir(repo: Repository, path: string): Promise<Oid> {
    if (/^\/|(^|\/)\.\.(\/|$)/.test(aName(path, 'path')))
      refuse('path', 'inside the work tree', path);
    return handleOf(repo).call('blobFromWorkdir', path);
  }

  /**
   * Stores all that a stream gives, in bounded memory, and gives the id.
   *
   * It is in flight until its source ends, and `close()` waits for it. So give it a `signal` if the
   * source can stall.
   *
   * @example
   * ```js
   * const file = await fs.open('README.md');
   * await Blob.fromStream(repo, file.createReadStream()); // => '5f1d…'
   * ```
   */
  static async fromStream(
    repo: Repository,
    source: AsyncIterable<Uint8Array | string>,
    options?: BlobStreamOptions,
  ): Promise<Oid> {
    const { hintPath, signal } = checkOptions(options, { hintPath: aName, signal: aSignal });
    return writeStream(handleOf(repo), source, hintPath, signal);
  }

  /**
   * A blob's content as a stream, in constant memory. Only a packed blob that is a delta, or under
   * 1 MB, is held whole, up to 512 MB. A given `maxBytes` applies to any packed blob. As in
   * `git cat-file`, the bytes are not held against the id.
   *
   * @example
   * ```js
   * await fs.writeFile('copy.md', Blob.createReadStream(repo, 'main:README.md'));
   * ```
   */
  static createReadStream(
    repo: Repository,
    revision: Revision,
    options?: Abortable & BlobReadOptions,
  ): Readable {
    const handle = handleOf(repo);
    return readStream(
      handle,
      revisionOf(handle, revision),
      checkOptions(options, { signal: aSignal, maxBytes: aCount }),
    );
  }

  /**
   * A blob's first `maxBytes` bytes, or all if that is absent or negative, and its whole size.
   *
   * @example
   * ```js
   * const { content, size } = await Blob.toBuffer(repo, 'v1.0:README.md', 4);
   * [content.toString(), size]; // => ['# Sa', 9]
   * ```
   */
  static async toBuffer(
    repo: Repository,
    revision: Revision,
    maxBytes?: number,
  ): Promise<{ content: Buffer; size: number }> {
    if (maxBytes === undefined || aSignedInteger(maxBytes, 'maxBytes') < 0) {
      const { content, size } = await Blob.lookup(repo, revision);
      return { content, size };
    }
    const handle = handleOf(repo);
    return handle.call('blobHead', revisionOf(handle, revision), maxBytes);
  }

  /**
   * Merges one file. A null side is empty, and `repo` may be null if no side is given by id.
   *
   * @example
   * ```js
   * const [base, ours, theirs] = ['a\n', 'b\n', 'c\n'].map((content) => ({ content }));
   * await Blob.mergeFiles(null, base, ours, theirs); // => { automergeable: false }
   * ```
   */
  static mergeFiles(
    repo: Repository | null,
    ancestor: MergeFileInput | null,
    ours: MergeFileInput | null,
    theirs: MergeFileInput | null,
    options?: MergeFileOptions,
  ): Promise<MergeFileResult> {
    return mergeBlobs(repo, { ancestor, ours, theirs }, options);
  }

  /** Its bytes. They are not copied, so do not change them. */
  get content(): Buffer {
    return this[DATA];
  }

  /** The number of bytes. */
  get size(): number {
    return this[DATA].length;
  }

  /** Whether git takes it for binary: there is a NUL in its first 8,000 bytes. */
  get isBinary(): boolean {
    return this[DATA].subarray(0, BYTES_THAT_GIT_SNIFFS).includes(0);
  }

  /** The number of lines. LF, CRLF and CR each end one. */
  get loc(): number {
    const bytes = this[DATA];
    let lines = 0;
    for (let at = 0; at < bytes.length; at++) {
      const endsLine = bytes[at] === NEWLINE || (bytes[at] === 0x0d && bytes[at + 1] !== NEWLINE);
      if (endsLine || at === bytes.length - 1) lines++;
    }
    return lines;
  }

  /** The number of lines that hold more than white space. */
  get sloc(): number {
    let lines = 0;
    let isCounted = false;
    for (const byte of this[DATA]) {
      if (byte === NEWLINE) isCounted = false;
      if (isCounted || byte === 0x20 || (byte >= 0x09 && byte <= 0x0d)) continue;
      isCounted = true;
      lines++;
    }
    return lines;
  }

  /**
   * Its content as a string.
   *
   * @example
   * ```js
   * (await repo.blobAt('main', 'src/index.js')).text({ maxLines: 1 }); // => 'one\n'
   * ```
   */
  text(options?: BlobTextOptions): string {
    const { maxLines = -1, encoding } = checkOptions(options, {
      maxLines: aSignedInteger,
      encoding: aString,
    });
    const bytes = this[DATA];
    let end = maxLines < 0 ? bytes.length : 0;
    for (let line = 0; line < maxLines && end < bytes.length; line++) {
      end = bytes.indexOf(NEWLINE, end) + 1 || bytes.length;
    }
    if (encoding === undefined) return bytes.toString('utf8', 0, end);
    return new TextDecoder(encoding).decode(bytes.subarray(0, end));
  }

  /** The patch from it to another blob, a string or bytes. Null deletes it. */
  async diff(to: Blob | string | Uint8Array | null, options?: ContentDiffOptions): Promise<Patch> {
    const handle = this[HANDLE];
    if (to instanceof Blob) checkOwner(handle, to, 'to');
    const other =
      to === null ? {} : to instanceof Blob ? { oid: to.oid } : { content: someContent(to, 'to') };
    return patchBetween(handle, { oid: this.oid }, other, options);
  }

  /**
   * Its digest, for comparing it with many others.
   * @deprecated Use `HashSignature.create(blob)`.
   */
  hashsig(options?: HashSignatureOptions): Promise<HashSignature> {
    return HashSignature.create(this, options);
  }

  /** How like another text it is, from 0 to 100. */
  async similarity(
    other: Blob | HashSignature | string | Uint8Array,
    options?: HashSignatureOptions,
  ): Promise<number> {
    const theirs =
      other instanceof HashSignature ? other : await HashSignature.create(other, options);
    return HashSignature.compare(await HashSignature.create(this, options), theirs);
  }

  /** Its id and size as plain data. */
  override toJSON(): { oid: Oid; type: 'blob'; size: number } {
    return { oid: this.oid, type: this.type, size: this.size };
  }
}

registerKind('blob', Blob);
