// What the objects and the locks in an `lfs` folder share: drafts, and reaching the disk.
import { randomUUID } from 'node:crypto';
import { lstat, open, readdir, rm } from 'node:fs/promises';
import { isWindows } from '../base/platform.js';
import { ifAbsent, onDisk } from '../git/remote/local-state.js';
import type { RepoHandle } from '../native/handle.js';

const DRAFTS = 'craggy-drafts/';
const LONGEST_PAUSE_MS = 24 * 60 * 60 * 1000;

export async function namesIn(folder: string): Promise<string[]> {
  return (await onDisk(readdir(folder).catch(ifAbsent))) ?? [];
}

/** Makes a rename into it durable. Windows cannot, and need not. */
export async function syncFolder(path: string): Promise<void> {
  if (isWindows) return;
  const folder = await onDisk(open(path, 'r'));
  // Some file systems refuse it for a folder.
  await folder.sync().catch(() => undefined);
  await folder.close();
}

export class LfsFolder {
  /** `path` has a final slash. What is made through `handle` obeys core.sharedRepository. */
  constructor(
    private readonly handle: RepoHandle,
    readonly path: string,
  ) {}

  async makeFolder(path: string): Promise<void> {
    await this.handle.call('gitFolderCreate', path);
  }

  /** Lends `steps` a free path, and removes what it leaves there. */
  async drafting<T>(steps: (draft: string) => Promise<T>): Promise<T> {
    await this.makeFolder(this.path + DRAFTS.slice(0, -1));
    const draft = this.path + DRAFTS + randomUUID();
    try {
      return await steps(draft);
    } finally {
      await onDisk(rm(draft, { recursive: true, force: true }));
    }
  }

  /** A new file, which is on the disk when this resolves. */
  async fill(path: string, pieces: AsyncIterable<Uint8Array> | string[]): Promise<void> {
    await this.handle.call('gitFileCreate', path, Buffer.alloc(0));
    const file = await onDisk(open(path, 'a'));
    try {
      for await (const piece of pieces) await onDisk(file.appendFile(piece));
      await onDisk(file.sync());
    } finally {
      await file.close();
    }
  }

  /** Removes the drafts that killed processes have left. */
  async clearDrafts(): Promise<void> {
    for (const name of await namesIn(this.path + DRAFTS)) {
      const path = this.path + DRAFTS + name;
      const stats = await onDisk(lstat(path).catch(ifAbsent));
      if (stats && Date.now() - stats.ctimeMs > LONGEST_PAUSE_MS)
        await onDisk(rm(path, { recursive: true, force: true }));
    }
  }
}
