import { inspect, type InspectOptions } from 'node:util';
import type { Diff } from './diff.js';
import { DeltaRecord, type DiffFile } from './records.js';

/** What happened to a file. */
export type DeltaStatus =
  | 'unmodified'
  | 'added'
  | 'deleted'
  | 'modified'
  | 'renamed'
  | 'copied'
  | 'ignored'
  | 'untracked'
  | 'typechange'
  | 'unreadable'
  | 'conflicted';

const STATUSES: Record<string, DeltaStatus> = {
  A: 'added',
  D: 'deleted',
  M: 'modified',
  R: 'renamed',
  C: 'copied',
  I: 'ignored',
  '?': 'untracked',
  T: 'typechange',
  X: 'unreadable',
  U: 'conflicted',
};

/** The change to one file, without its lines. It is a value. */
export class Delta {
  readonly #record: DeltaRecord;
  readonly #diff: Diff | null;
  #oldFile: DiffFile | undefined;
  #newFile: DiffFile | undefined;

  /** @internal */
  constructor(record: DeltaRecord, diff: Diff | null) {
    if (!(record instanceof DeltaRecord)) throw new TypeError('a Delta comes from a Diff');
    this.#record = record;
    this.#diff = diff;
  }

  /** The diff that it came from. Null for a patch between blobs or strings. */
  get diff(): Diff | null {
    return this.#diff;
  }

  /** The file before. */
  get oldFile(): DiffFile {
    return (this.#oldFile ??= this.#record.oldFile);
  }

  /** The file after. */
  get newFile(): DiffFile {
    return (this.#newFile ??= this.#record.newFile);
  }

  /** What happened to the file. */
  get status(): DeltaStatus {
    return STATUSES[this.statusChar] ?? 'unmodified';
  }

  /** The status as a letter, as in `git diff --name-status`. */
  get statusChar(): string {
    return this.#record.statusChar;
  }

  /** For a rename or a copy, how alike the two files are, in percent. Otherwise 0. */
  get similarity(): number {
    return this.#record.similarity;
  }

  /** Whether it is binary, or null if it has not been read. A patch's delta has been. */
  get isBinary(): boolean | null {
    return this.#record.isBinary;
  }

  /** Whether its patch is of what a `textconv` program gave, and so cannot be staged. */
  get isConverted(): boolean {
    return this.#record.isConverted;
  }

  /** Whether its status is `added`. */
  get isAdded(): boolean {
    return this.status === 'added';
  }

  /** Whether its status is `deleted`. */
  get isDeleted(): boolean {
    return this.status === 'deleted';
  }

  /** Whether its status is `modified`. */
  get isModified(): boolean {
    return this.status === 'modified';
  }

  /** Whether its status is `renamed`. */
  get isRenamed(): boolean {
    return this.status === 'renamed';
  }

  /** Whether its status is `copied`. */
  get isCopied(): boolean {
    return this.status === 'copied';
  }

  /** Whether its status is `ignored`. */
  get isIgnored(): boolean {
    return this.status === 'ignored';
  }

  /** Whether its status is `untracked`. */
  get isUntracked(): boolean {
    return this.status === 'untracked';
  }

  /** Whether its status is `typechange`. */
  get isTypechange(): boolean {
    return this.status === 'typechange';
  }

  /** Its fields as plain data. */
  toJSON(): Pick<Delta, 'status' | 'oldFile' | 'newFile' | 'similarity' | 'isBinary'> {
    const { status, oldFile, newFile, similarity, isBinary } = this;
    return { status, oldFile, newFile, similarity, isBinary };
  }

  /** @internal */
  [inspect.custom](_depth: number, options: InspectOptions): string {
    return `Delta ${inspect(this.toJSON(), options)}`;
  }
}
