// A lock is a folder that is named after the path, with one file that is named after the lock's id.
// A folder cannot be renamed onto one that has a file, and an id names no later lock: so neither
// taking nor deleting needs a lock file that a kill could leave.
import { createHash, randomBytes } from 'node:crypto';
import { readFile, rename, rmdir, unlink } from 'node:fs/promises';
import { GitError } from '../base/errors.js';
import type { LfsLock, LfsLockQuery, LfsLocks } from '../base/lfs.js';
import { ifAbsent, onDisk } from '../git/remote/local-state.js';
import { namesIn, syncFolder, type LfsFolder } from './disk-files.js';

const VERSION = 1;
const KEY_DIGITS = 32;
const ID = /^[\da-f]{48}$/;

function keyOf(path: string): string {
  return createHash('sha256').update(path).digest('hex').slice(0, KEY_DIGITS);
}

function parseLock(id: string, text: string, file: string): LfsLock {
  try {
    const { version, path, owner, lockedAt } = JSON.parse(text) as Record<string, unknown>;
    const hasNames = typeof path === 'string' && typeof owner === 'string';
    if (version === VERSION && hasNames && typeof lockedAt === 'number')
      return { id, path, owner, lockedAt };
  } catch {
    // Refused with the rest.
  }
  const details = { code: 'GIT_EINVALID', category: 'repository' };
  throw new GitError(`the LFS lock '${file}' is corrupt, or of a newer craggy`, details);
}

export class DiskLocks implements LfsLocks {
  readonly #root: string;

  constructor(private readonly folder: LfsFolder) {
    this.#root = `${folder.path}craggy-locks`;
  }

  create(path: string, owner: string): Promise<LfsLock | null> {
    const { folder } = this;
    const place = `${this.#root}/${keyOf(path)}`;
    const id = keyOf(path) + randomBytes(8).toString('hex');
    const fields = { path, owner, lockedAt: Date.now() };
    return folder.drafting(async (draft) => {
      await folder.makeFolder(this.#root);
      await folder.makeFolder(draft);
      await folder.fill(`${draft}/${id}`, [JSON.stringify({ version: VERSION, ...fields })]);
      await syncFolder(draft);
      // Windows renames onto no folder at all.
      await rmdir(place).catch(() => undefined);
      try {
        await onDisk(rename(draft, place));
      } catch (error) {
        const { code } = Object((error as GitError).cause) as NodeJS.ErrnoException;
        if (code === 'ENOTEMPTY' || code === 'EEXIST' || (await namesIn(place)).length > 0)
          return null;
        throw error;
      }
      await syncFolder(this.#root);
      return { id, ...fields };
    });
  }

  async list({ id, path, after = '', limit }: LfsLockQuery): Promise<LfsLock[]> {
    if (id !== undefined && !ID.test(id)) return [];
    const only = path === undefined ? id?.slice(0, KEY_DIGITS) : keyOf(path);
    const keys = only === undefined ? (await namesIn(this.#root)).sort() : [only];
    const locks: LfsLock[] = [];
    for (const key of keys.filter((each) => each >= after.slice(0, KEY_DIGITS))) {
      if (locks.length === limit) break;
      const name = (await namesIn(`${this.#root}/${key}`)).find((each) => ID.test(each));
      if (name === undefined || name <= after || name !== (id ?? name)) continue;
      const file = `${this.#root}/${key}/${name}`;
      const text = await onDisk(readFile(file, 'utf8').catch(ifAbsent));
      if (text !== null) locks.push(parseLock(name, text, file));
    }
    return locks;
  }

  async count(): Promise<number> {
    return (await namesIn(this.#root)).length;
  }

  async delete(id: string): Promise<boolean> {
    if (!ID.test(id)) return false;
    const place = `${this.#root}/${id.slice(0, KEY_DIGITS)}`;
    if ((await onDisk(unlink(`${place}/${id}`).catch(ifAbsent))) === null) return false;
    // It fails if the path has its next lock already.
    await rmdir(place).catch(() => undefined);
    return true;
  }
}
