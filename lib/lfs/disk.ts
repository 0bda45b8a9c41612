// Large files in git-lfs's own layout: objects/aa/bb/OID.
import { link, open, readFile, rename, stat, utimes } from 'node:fs/promises';
import { dirname } from 'node:path';
import { isLfsOid, type BackendLfs, type LfsObject, type LfsObjectUse } from '../base/lfs.js';
import { ifAbsent, onDisk } from '../git/remote/local-state.js';
import type { RepoHandle } from '../native/handle.js';
import { LfsFolder, namesIn, syncFolder } from './disk-files.js';
import { DiskLocks } from './disk-locks.js';

const PIECE_SIZE = 256 << 10;
/** After a line with its version, the ids of the objects that came with a fork. */
const INHERITED = 'craggy-inherited';

async function useOf(oid: string, path: string): Promise<LfsObjectUse | null> {
  const stats = await onDisk(stat(path).catch(ifAbsent));
  return stats?.isFile() ? { oid, size: stats.size, usedAt: Math.floor(stats.mtimeMs) } : null;
}

function succeeds(work: Promise<unknown>): Promise<boolean> {
  return work.then(
    () => true,
    () => false,
  );
}

export class DiskLfs implements BackendLfs {
  readonly folder: LfsFolder;
  readonly locks: DiskLocks;

  /** By default in the repository's own `lfs` folder. */
  constructor(handle: RepoHandle, path = `${handle.location.commonPath}lfs/`) {
    this.folder = new LfsFolder(handle, path);
    this.locks = new DiskLocks(this.folder);
  }

  async find(oids: readonly string[], renews: boolean): Promise<LfsObject[]> {
    const now = new Date();
    const found = await Promise.all(
      oids.map(async (oid) => {
        const path = this.#pathOf(oid);
        // Another user's file cannot be renewed, but an upload can take its place.
        return renews && !(await succeeds(utimes(path, now, now))) ? null : useOf(oid, path);
      }),
    );
    return found.flatMap((use) => (use ? { oid: use.oid, size: use.size } : []));
  }

  async *read(oid: string, start: number, end: number): AsyncGenerator<Buffer> {
    const file = await onDisk(open(this.#pathOf(oid), 'r'));
    try {
      for (let at = start; at < end;) {
        const piece = Buffer.allocUnsafe(Math.min(PIECE_SIZE, end - at));
        const { bytesRead } = await onDisk(file.read(piece, 0, piece.length, at));
        if (bytesRead === 0) return;
        at += bytesRead;
        yield piece.subarray(0, bytesRead);
      }
    } finally {
      await file.close();
    }
  }

  write({ oid }: LfsObject, data: AsyncIterable<Uint8Array>): Promise<void> {
    return this.folder.drafting(async (draft) => {
      await this.folder.fill(draft, data);
      await this.#place(draft, this.#pathOf(oid));
    });
  }

  async *list(): AsyncGenerator<LfsObjectUse> {
    const root = `${this.folder.path}objects`;
    for (const first of await namesIn(root)) {
      const folders = await Promise.all(
        (await namesIn(`${root}/${first}`)).map(async (second) => {
          const names = await namesIn(`${root}/${first}/${second}`);
          const oids = names.filter((name) => isLfsOid(name) && name.startsWith(first + second));
          return Promise.all(oids.map((oid) => useOf(oid, this.#pathOf(oid))));
        }),
      );
      yield* folders.flat().filter((use) => use !== null);
    }
  }

  async measure(): Promise<{ bytes: number; sharedBytes: number }> {
    const inherited = await this.#inherited();
    const sizes = { bytes: 0, sharedBytes: 0 };
    for await (const { oid, size } of this.list())
      sizes[inherited.has(oid) ? 'sharedBytes' : 'bytes'] += size;
    return sizes;
  }

  async remove(oids: readonly string[], expiry: number): Promise<LfsObject[]> {
    const removed: LfsObject[] = [];
    for (const oid of oids) {
      const path = this.#pathOf(oid);
      if (((await useOf(oid, path))?.usedAt ?? Infinity) > expiry) continue;
      // Once it is out of reach nobody can renew it, so the second look is the last word.
      await this.folder.drafting(async (draft) => {
        await onDisk(rename(path, draft).catch(ifAbsent));
        const use = await useOf(oid, draft);
        if (use && use.usedAt > expiry) await this.#place(draft, path);
        else if (use) removed.push({ oid, size: use.size });
      });
    }
    const inherited = await this.#inherited();
    if (removed.filter(({ oid }) => inherited.delete(oid)).length > 0) await this.#note(inherited);
    return removed;
  }

  async share(source: BackendLfs, oids: readonly string[]): Promise<void> {
    if (!(source instanceof DiskLfs)) return;
    const inherited = await this.#inherited();
    for (const oid of oids) {
      const path = this.#pathOf(oid);
      await this.folder.makeFolder(dirname(path));
      if (await succeeds(link(source.#pathOf(oid), path))) inherited.add(oid);
    }
    await this.#note(inherited);
  }

  #pathOf(oid: string): string {
    return `${this.folder.path}objects/${oid.slice(0, 2)}/${oid.slice(2, 4)}/${oid}`;
  }

  async #place(draft: string, path: string): Promise<void> {
    await this.folder.makeFolder(dirname(path));
    await onDisk(rename(draft, path));
    await syncFolder(dirname(path));
  }

  async #inherited(): Promise<Set<string>> {
    const text = await onDisk(readFile(this.folder.path + INHERITED, 'latin1').catch(ifAbsent));
    return new Set(text?.split('\n').filter(isLfsOid));
  }

  #note(inherited: Set<string>): Promise<void> {
    return this.folder.drafting(async (draft) => {
      await this.folder.fill(draft, [['version 1', ...inherited, ''].join('\n')]);
      await onDisk(rename(draft, this.folder.path + INHERITED));
    });
  }
}
