import { aBoolean, aName, checkOptions, required, type Check } from '../../base/checks.js';
import { oidAt, oidSize } from '../../base/ids.js';
import { resultsOf, type Results } from '../../base/results.js';
import { aSignature, defaultIdentity, type SignatureInput } from '../../base/signature.js';
import { decodeText } from '../../base/text.js';
import type { Oid } from '../../base/types.js';
import type { RepoHandle } from '../../native/handle.js';
import type { NoteChange } from '../../native/operations/config.js';
import { readMany } from './batch.js';
import type { Blob } from './blob.js';
import type { AnyObject } from './kinds.js';

/** A note on an object. */
export interface Note {
  /** Its text. */
  readonly message: string;
  /** The id of the blob that holds it. */
  readonly oid: Oid;
}

/** A note, with the object that it is about. */
export interface NoteEntry {
  /** The blob that holds the note. */
  readonly blob: Blob;
  /** The id of the object. */
  readonly targetId: Oid;
  /** The object. Null if the repository has the note without it, as a fetch can leave it. */
  readonly target: AnyObject | null;
}

/** Where, and in whose name, a change of notes is recorded. */
export interface RemoveNoteOptions {
  /** Such as `refs/notes/builds`, or `builds` for short. By default `repo.defaultNotesRef()`. */
  ref?: string;
  /** By default from the environment and the configuration, as in git. */
  author?: SignatureInput;
  /** By default from the environment and the configuration, as in git. */
  committer?: SignatureInput;
}

/** What a new note holds. */
export interface CreateNoteOptions extends RemoveNoteOptions {
  /** The text, stored as it is given. */
  message: string;
  /** Replaces the object's note. Without it, one is `GIT_EEXISTS`. */
  force?: boolean;
}

const NOTES_PER_BATCH = 512;

const aNotesRef: Check<string> = (value, name) => {
  const ref = aName(value, name);
  return ref.startsWith('refs/') ? ref : `refs/notes/${ref.replace(/^notes\//, '')}`;
};

/** The reference that the caller or the environment names. The configuration has the last word. */
export function chosenRef({ env }: RepoHandle, ref?: unknown): string | undefined {
  return ref === undefined ? env.GIT_NOTES_REF || undefined : aNotesRef(ref, 'ref');
}

const CHANGE_OPTIONS = { ref: aNotesRef, author: aSignature, committer: aSignature };

function change(handle: RepoHandle, target: Oid, given: Partial<NoteChange>): Promise<Oid | null> {
  return handle.call('noteChange', {
    ...given,
    target,
    ref: chosenRef(handle, given.ref),
    author: given.author ?? defaultIdentity(handle, 'author'),
    committer: given.committer ?? defaultIdentity(handle, 'committer'),
  });
}

export async function readNote(handle: RepoHandle, oid: Oid, ref: unknown): Promise<Note | null> {
  const blob = await handle.call('noteRead', chosenRef(handle, ref), oid);
  return blob && { message: decodeText(blob.data), oid: blob.oid };
}

export async function createNote(handle: RepoHandle, oid: Oid, options: unknown): Promise<Oid> {
  const given = checkOptions(options, { ...CHANGE_OPTIONS, message: aName, force: aBoolean });
  required(given.message, 'options.message');
  return required((await change(handle, oid, given)) ?? undefined, 'the note');
}

export async function removeNote(handle: RepoHandle, oid: Oid, options: unknown): Promise<boolean> {
  return (await change(handle, oid, checkOptions(options, CHANGE_OPTIONS))) !== null;
}

function recordSize(handle: RepoHandle): number {
  return 2 * oidSize(handle.objectFormat) + 1;
}

async function entriesIn(handle: RepoHandle, records: Buffer): Promise<NoteEntry[]> {
  const size = oidSize(handle.objectFormat);
  const notes = Array.from({ length: records.length / recordSize(handle) }, (_, index) => {
    const at = index * recordSize(handle);
    const targetId = oidAt(records, at + size, size);
    return { oid: oidAt(records, at, size), targetId, isHere: records[at + 2 * size] === 1 };
  });
  const ids = notes.flatMap(({ oid, targetId, isHere }) => (isHere ? [oid, targetId] : [oid]));
  const objects = (await readMany(handle, ids)).values();
  return notes.map(({ targetId, isHere }) => ({
    blob: objects.next().value as Blob,
    targetId,
    target: isHere ? (objects.next().value as AnyObject) : null,
  }));
}

export function listNotes(
  handle: RepoHandle,
  ref: string | undefined,
  signal: AbortSignal | undefined,
): Results<NoteEntry> {
  return resultsOf(async function* () {
    const records = await handle.callUntil(signal, 'noteList', ref);
    const step = NOTES_PER_BATCH * recordSize(handle);
    for (let at = 0; at < records.length; at += step) {
      signal?.throwIfAborted();
      yield await entriesIn(handle, records.subarray(at, at + step));
    }
  }, signal);
}
