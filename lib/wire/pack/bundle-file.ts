// The header of a bundle, as gitformat-bundle(5) describes it. A pack follows it.
import { constants, open, type FileHandle } from 'node:fs/promises';
import { GitError } from '../../base/errors.js';
import { isObjectFormat, isOid, withOid, type ObjectFormat } from '../../base/ids.js';
import { gather } from '../../base/results.js';
import { decodeText, encodeText } from '../../base/text.js';
import type { Oid } from '../../base/types.js';

const HEADER_LINE = withOid(/^(-?)(OID)(?: (.*))?$/is);
const SIGNATURE = /^# v(\d) git bundle\n/;
const SIGNATURE_LENGTH = 16;
const HEADER_PIECE = 64 << 10;
const PACK_PIECE = 512 << 10;
const LONGEST_LINE = 1 << 20;
/** Room for over a million references. All of a header is held in the heap. */
const LONGEST_HEADER = 128 << 20;
const NEWLINE = 0x0a;

/** What a bundle says of itself. */
export interface Bundle {
  /** Of the file's format. */
  readonly version: 2 | 3;
  /** Of its ids, which must be that of a repository that takes it. */
  readonly objectFormat: ObjectFormat;
  /** What it offers, by full name. `HEAD` may be among them. */
  readonly references: readonly { readonly name: string; readonly oid: Oid }[];
  /** The commits that a repository needs before it can take the bundle. */
  readonly prerequisites: readonly { readonly oid: Oid; readonly comment: string }[];
  /** The filter, such as `blob:none`, if it leaves objects out. */
  readonly filter: string | null;
}

export function bundleError(path: string, problem: string, code = 'GIT_EINVALID'): GitError {
  return new GitError(`the bundle '${path}' ${problem}`, { code, category: 'odb' });
}

function* headerLines(bundle: Omit<Bundle, 'filter'>): Generator<Buffer> {
  yield encodeText(`# v${bundle.version} git bundle\n`);
  if (bundle.version === 3) yield encodeText(`@object-format=${bundle.objectFormat}\n`);
  for (const { oid, comment } of bundle.prerequisites) yield encodeText(`-${oid} ${comment}\n`);
  for (const { oid, name } of bundle.references) yield encodeText(`${oid} ${name}\n`);
  yield encodeText('\n');
}

export async function formatBundleHeader(bundle: Omit<Bundle, 'filter'>): Promise<Buffer> {
  return Buffer.concat(await gather(headerLines(bundle)));
}

function shown(line: string): string {
  return JSON.stringify(line.slice(0, 100));
}

async function readAt(file: FileHandle, position: number, most: number): Promise<Buffer> {
  const { buffer, bytesRead } = await file.read(Buffer.allocUnsafe(most), 0, most, position);
  return buffer.subarray(0, bytesRead);
}

/** Gives `take` each line up to the empty one, and gives the position after that. */
async function readHeaderLines(
  path: string,
  file: FileHandle,
  take: (line: string) => void,
): Promise<number> {
  let position = SIGNATURE_LENGTH;
  for (let rest = Buffer.alloc(0); rest.length <= LONGEST_LINE;) {
    if (position > LONGEST_HEADER) {
      throw bundleError(path, `has a header of more than ${LONGEST_HEADER} bytes`, 'GIT_ELIMIT');
    }
    const piece = await readAt(file, position + rest.length, HEADER_PIECE);
    if (piece.length === 0) throw bundleError(path, 'is cut short');
    rest = Buffer.concat([rest, piece]);
    for (let end = rest.indexOf(NEWLINE); end >= 0; end = rest.indexOf(NEWLINE)) {
      position += end + 1;
      if (end === 0) return position;
      take(decodeText(rest, 0, end));
      rest = rest.subarray(end + 1);
    }
  }
  throw bundleError(path, 'has a line that is too long');
}

async function readHeader(
  path: string,
  file: FileHandle,
  version: 2 | 3,
): Promise<[Bundle, number]> {
  const references: Bundle['references'][number][] = [];
  const prerequisites: Bundle['prerequisites'][number][] = [];
  let filter: string | null = null;
  let objectFormat: ObjectFormat = 'sha1';
  const packStart = await readHeaderLines(path, file, (line) => {
    if (version === 3 && line.startsWith('@')) {
      const named = /^@object-format=(.*)$/.exec(line)?.[1];
      if (isObjectFormat(named) && references.length + prerequisites.length === 0)
        objectFormat = named;
      else if (line.startsWith('@filter=')) filter = line.slice('@filter='.length);
      else {
        throw bundleError(path, `needs ${shown(line)}, which is not supported`, 'GIT_EUNSUPPORTED');
      }
      return;
    }
    const [, minus, id, text = ''] = HEADER_LINE.exec(line) ?? [];
    if (!id || !isOid(id, objectFormat) || (!minus && !text))
      throw bundleError(path, `has the malformed line ${shown(line)}`);
    const oid = id.toLowerCase();
    if (minus) prerequisites.push({ oid, comment: text });
    else references.push({ name: text, oid });
  });
  return [{ version, objectFormat, references, prerequisites, filter }, packStart];
}

/** An open bundle. Whatever happens to its path, the header and the pack belong together. */
export class BundleFile {
  private constructor(
    readonly path: string,
    private readonly file: FileHandle,
    readonly header: Bundle,
    private readonly packStart: number,
  ) {}

  /** Null if the path holds something else. */
  static async open(path: string): Promise<BundleFile | null> {
    // A named pipe would otherwise hold the thread for ever.
    const file = await open(path, constants.O_RDONLY | constants.O_NONBLOCK);
    let bundle: BundleFile | null = null;
    try {
      if (!(await file.stat()).isFile()) return null;
      const start = await readAt(file, 0, SIGNATURE_LENGTH);
      const digit = SIGNATURE.exec(start.toString('latin1'))?.[1];
      if (digit === undefined) return null;
      const version = Number(digit);
      if (version !== 2 && version !== 3) {
        throw bundleError(path, `has version ${digit}, not 2 or 3`, 'GIT_EUNSUPPORTED');
      }
      return (bundle = new BundleFile(path, file, ...(await readHeader(path, file, version))));
    } finally {
      if (!bundle) await file.close();
    }
  }

  /** Each call of the result gives the pack's next bytes, and null at its end. */
  packReader(): () => Promise<Buffer | null> {
    let position = this.packStart;
    return async () => {
      const piece = await readAt(this.file, position, PACK_PIECE);
      position += piece.length;
      return piece.length > 0 ? piece : null;
    };
  }

  close(): Promise<void> {
    return this.file.close();
  }
}
