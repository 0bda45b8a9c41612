import { anOid, refuse, type Check } from '../../base/checks.js';
import { oidAt } from '../../base/ids.js';
import { decodeText } from '../../base/text.js';
import type { Oid } from '../../base/types.js';
import type { RepoHandle } from '../../native/handle.js';
import { aRevisionOf } from '../../native/owners.js';
import { DATA, malformed, type GitObject } from './git-object.js';

/** One name in a tree. */
export interface TreeEntry {
  /** Its name, without the folders above it. */
  readonly name: string;
  /** The id of what it holds. */
  readonly oid: Oid;
  /** A folder is a `tree`, a submodule a `commit`, and a file or a link a `blob`. */
  readonly type: 'blob' | 'tree' | 'commit';
  /** `0o100644`, `0o100755` (executable), `0o120000` (link), `0o040000` or `0o160000`. */
  readonly filemode: number;
}

/** An entry at any depth. */
export interface TreeWalkEntry extends TreeEntry {
  /** Its path from the tree that is walked. */
  readonly path: string;
}

export const FILE = 0o100644;
const EXECUTABLE = 0o100755;
const LINK = 0o120000;
const FOLDER = 0o040000;
const SUBMODULE = 0o160000;

export const aFilemode: Check<number> = (value, name) =>
  [FILE, EXECUTABLE, LINK, FOLDER, SUBMODULE].includes(value as number)
    ? (value as number)
    : refuse(name, 'one of 0o100644, 0o100755, 0o120000, 0o040000 and 0o160000', value);

/** An id, or an object of this repository. */
export function anIdIn(handle: RepoHandle): Check<Oid> {
  return (value, name) =>
    anOid(
      typeof value === 'object' && value !== null ? aRevisionOf(handle)(value, name) : value,
      name,
    );
}

export function defaultFilemode(type: TreeEntry['type'] | undefined): number {
  return type === 'tree' ? FOLDER : type === 'commit' ? SUBMODULE : FILE;
}

/** Old trees hold modes such as 100664, which git reads as one of its five. */
function canonical(mode: number): number {
  const kind = mode & 0o170000;
  if (kind === 0o100000) return mode & 0o100 ? EXECUTABLE : FILE;
  return kind === LINK || kind === FOLDER ? kind : SUBMODULE;
}

export function makeEntry(name: string, oid: Oid, filemode: number): TreeEntry {
  const type = filemode === FOLDER ? 'tree' : filemode === SUBMODULE ? 'commit' : 'blob';
  return Object.freeze({ name, oid, type, filemode });
}

export function* entriesOf(tree: GitObject): Generator<TreeEntry> {
  const data = tree[DATA];
  const size = tree.oid.length / 2;
  for (let at = 0; at < data.length;) {
    const start = at;
    let mode = 0;
    for (let byte = data[at] ?? 0; byte >= 0x30 && byte <= 0x37; byte = data[++at] ?? 0) {
      mode = (mode << 3) | (byte - 0x30);
    }
    const end = data.indexOf(0, at);
    if (at === start || data[at] !== 0x20 || end <= at + 1 || end + 1 + size > data.length)
      throw malformed(tree);
    yield makeEntry(decodeText(data, at + 1, end), oidAt(data, end + 1, size), canonical(mode));
    at = end + 1 + size;
  }
}
