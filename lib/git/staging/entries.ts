import {
  aBoolean,
  aDate,
  aName,
  anInteger,
  anOid,
  checkOptions,
  orNull,
  refuse,
  required,
  type Check,
} from '../../base/checks.js';
import { OID_FIELD_SIZE, oidInField } from '../../base/ids.js';
import { gather } from '../../base/results.js';
import { decodeText } from '../../base/text.js';
import type { Oid } from '../../base/types.js';
import type { NativeIndexEntry } from '../../native/operations/staging.js';

/** One path in an index, at one stage. */
export interface IndexEntry {
  /** Its path from the top of the work tree. */
  readonly path: string;
  /** The id of its blob, or of a submodule's commit. */
  readonly oid: Oid;
  /** `0o100644`, `0o100755` (executable), `0o120000` (link) or `0o160000` (submodule). */
  readonly mode: number;
  /** 0 when merged. In a conflict, 1 is the ancestor, 2 is ours and 3 is theirs. */
  readonly stage: number;
  /** Whether the file is assumed to be unchanged, as by `git update-index --assume-unchanged`. */
  readonly valid: boolean;
  /** The file's size when it was added. Like the fields below, 0 if it never was a file. */
  readonly fileSize: number;
  /** When the file's content last changed. */
  readonly mtime: Date;
  /** When the file's metadata last changed. */
  readonly ctime: Date;
  /** The file's device. */
  readonly dev: number;
  /** The file's inode. */
  readonly ino: number;
  /** The file's owner. */
  readonly uid: number;
  /** The file's group. */
  readonly gid: number;
}

/** An entry as an argument. The mode is a plain file's unless given, and the stage is 0. */
export type IndexEntryInput = Pick<IndexEntry, 'path' | 'oid'> & Partial<IndexEntry>;

/**
 * A path that a merge could not resolve. A side that does not have the file is null.
 *
 * - A file whose path is needed by a folder, a link or a submodule is moved to `PATH~SIDE`, and is
 *   listed there. `craggy/forge` has no work tree, and lists it under `PATH`.
 * - A file that one side adds to a folder that the other moved is a conflict at its new path,
 *   unless `merge.directoryRenames` says otherwise.
 * - A binary file, or one over 512 MB, conflicts as a whole.
 * - A submodule is no conflict if one side's commit contains the other's, and its repository is
 *   there to show that.
 */
export interface IndexConflict {
  /** The path. */
  readonly path: string;
  /** The file in the common ancestor. */
  readonly ancestor: IndexEntry | null;
  /** The file on our side. */
  readonly ours: IndexEntry | null;
  /** The file on their side. */
  readonly theirs: IndexEntry | null;
}

/** A conflict as an argument. It needs at least one side. */
export interface IndexConflictInput {
  /** The file in the common ancestor. */
  ancestor?: IndexEntryInput | null;
  /** The file on our side. */
  ours?: IndexEntryInput | null;
  /** The file on their side. */
  theirs?: IndexEntryInput | null;
}

const SIDES = ['ancestor', 'ours', 'theirs'] as const;
const NUMBERS_SIZE = 13 * 4;

/** Reads what `packEntry` in binding/index/entries.cc writes. */
export function* decodeEntries(bytes: Buffer): Generator<IndexEntry, undefined> {
  let at = 0;
  const number = (field: number): number => bytes.readUInt32LE(at + 4 * field);
  const time = (field: number): Date => new Date(number(field) * 1000 + number(field + 1) / 1e6);
  while (at < bytes.length) {
    const pathStart = at + NUMBERS_SIZE + OID_FIELD_SIZE;
    const end = pathStart + number(12);
    yield Object.freeze({
      path: decodeText(bytes, pathStart, end),
      oid: oidInField(bytes, at + NUMBERS_SIZE),
      mode: number(6),
      stage: number(10),
      valid: number(11) !== 0,
      fileSize: number(9),
      mtime: time(2),
      ctime: time(0),
      dev: number(4),
      ino: number(5),
      uid: number(7),
      gid: number(8),
    });
    at = end;
  }
}

function* groupConflicts(bytes: Buffer): Generator<IndexConflict> {
  let conflict: IndexConflict | undefined;
  for (const entry of decodeEntries(bytes)) {
    const side = SIDES[entry.stage - 1];
    if (!side) continue;
    if (conflict?.path !== entry.path) {
      if (conflict) yield conflict;
      conflict = { path: entry.path, ancestor: null, ours: null, theirs: null };
    }
    conflict = Object.freeze({ ...conflict, [side]: entry });
  }
  if (conflict) yield conflict;
}

export function decodeConflicts(bytes: Buffer): Promise<IndexConflict[]> {
  return gather(groupConflicts(bytes));
}

export const aStage = anInteger(0, 3);
const aWord = anInteger(0, 2 ** 32 - 1);

export const aFileMode: Check<number> = (value, name) =>
  [0o100644, 0o100755, 0o120000, 0o160000].includes(value as number)
    ? (value as number)
    : refuse(name, 'one of 0o100644, 0o100755, 0o120000 and 0o160000', value);

/** As the index stores a time: 32 bits of seconds, and nanoseconds. */
function split(time = new Date(0)): [number, number] {
  const seconds = Math.floor(time.getTime() / 1000);
  return [seconds | 0, (time.getTime() - seconds * 1000) * 1e6];
}

const ENTRY = {
  path: aName,
  oid: anOid,
  mode: aFileMode,
  stage: aStage,
  valid: aBoolean,
  fileSize: aWord,
  mtime: aDate,
  ctime: aDate,
  dev: aWord,
  ino: aWord,
  uid: aWord,
  gid: aWord,
};

export const anEntry: Check<NativeIndexEntry> = (value, name) => {
  const { path, oid, mode = 0o100644, mtime, ctime, ...rest } = checkOptions(value, ENTRY, name);
  const [mtimeSeconds, mtimeNanoseconds] = split(mtime);
  const [ctimeSeconds, ctimeNanoseconds] = split(ctime);
  return {
    ...rest,
    path: required(path, `${name}.path`),
    oid: required(oid, `${name}.oid`),
    mode,
    mtimeSeconds,
    mtimeNanoseconds,
    ctimeSeconds,
    ctimeNanoseconds,
  };
};

/** The sides of a conflict, each at its stage. */
export const aConflict: Check<NativeIndexEntry[]> = (value, name) => {
  const aSide = orNull(anEntry);
  const given = checkOptions(
    value,
    { path: aName, ancestor: aSide, ours: aSide, theirs: aSide },
    name,
  );
  const sides = SIDES.flatMap((side, at) => (given[side] ? { ...given[side], stage: at + 1 } : []));
  if (sides.length === 0) throw new TypeError(`${name} needs an ancestor, ours or theirs`);
  if (given.path !== undefined && sides.some(({ path }) => path !== given.path)) {
    refuse(`${name}.path`, 'the path of each side', given.path);
  }
  return sides;
};
