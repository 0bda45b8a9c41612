// A bundle, as the other side of a fetch or a clone.
import { stat } from 'node:fs/promises';
import { resolve } from 'node:path';
import { hasCode } from '../../base/errors.js';
import { formatMismatch, type ObjectFormat } from '../../base/ids.js';
import type { RepoHandle } from '../../native/handle.js';
import { BundleFile, bundleError } from '../../wire/pack/bundle-file.js';
import type { Listing, PackRequest, ShallowChange, Source } from '../../wire/protocol/peers.js';
import type { Transfer } from '../../wire/transport/transfer.js';
import { onDisk, readRefs, readShallow, tipsOf } from './local-state.js';

const MOST_NAMED = 10;

/** Throws unless the repository has each prerequisite, with its history. */
export async function checkPrerequisites(
  handle: RepoHandle,
  { path, header }: BundleFile,
  signal: AbortSignal | undefined,
): Promise<void> {
  if (header.objectFormat !== handle.objectFormat) {
    throw formatMismatch(`the bundle '${path}'`, header.objectFormat, handle.objectFormat);
  }
  const wants = header.prerequisites.map(({ oid }) => oid);
  if (wants.length === 0) return;
  const present = new Set(await handle.callUntil(signal, 'presentObjects', wants));
  const absent = wants.filter((oid) => !present.has(oid));
  if (absent.length > 0) {
    const more = absent.length > MOST_NAMED ? ` and ${absent.length - MOST_NAMED} more` : '';
    const named = absent.slice(0, MOST_NAMED).join(', ') + more;
    throw bundleError(path, `needs commits that the repository lacks: ${named}`, 'GIT_ENOTFOUND');
  }
  const range = {
    wants,
    haves: [...(await tipsOf(await readRefs(handle)))],
    shallow: await readShallow(handle),
  };
  try {
    await handle.callUntil(signal, 'checkConnected', range, false);
  } catch (error) {
    if (!hasCode(error, 'GIT_ENOTFOUND')) throw error;
    const problem = `needs commits whose history is not whole here (${error.message})`;
    throw bundleError(path, problem, 'GIT_ENOTFOUND');
  }
}

export class BundleSource implements Source {
  private constructor(
    private readonly transfer: Transfer,
    private readonly file: BundleFile,
  ) {}

  /** At the path, or with `.bundle` added if no repository answers to it. Null if there is none. */
  static async find(transfer: Transfer, path: string): Promise<BundleSource | null> {
    const absolute = resolve(transfer.folder, path);
    for (const candidate of [absolute, `${absolute}.git`, `${absolute}.bundle`]) {
      const found = await stat(candidate).catch(() => null);
      if (!found) continue;
      const file = found.isFile() ? await onDisk(BundleFile.open(candidate)) : null;
      if (!file) return null;
      transfer.onEnd(() => void file.close().catch(() => undefined));
      return new BundleSource(transfer, file);
    }
    return null;
  }

  get objectFormat(): ObjectFormat {
    return this.file.header.objectFormat;
  }

  list(): Promise<Listing> {
    return Promise.resolve({ refs: [...this.file.header.references] });
  }

  /** A bundle is taken whole, whatever is wanted of it. */
  async download(request: PackRequest): Promise<ShallowChange> {
    const { file, transfer } = this;
    const { filter } = file.header;
    if (request.deepening)
      throw bundleError(file.path, 'cannot be cut to a depth', 'GIT_EUNSUPPORTED');
    if (filter !== null) {
      throw bundleError(file.path, `leaves objects out, by '${filter}'`, 'GIT_EUNSUPPORTED');
    }
    await checkPrerequisites(transfer.handle, file, transfer.signal);
    const read = file.packReader();
    await request.receive(() => onDisk(read()));
    return { shallow: [], unshallow: [] };
  }

  close(): Promise<void> {
    return onDisk(this.file.close());
  }
}
