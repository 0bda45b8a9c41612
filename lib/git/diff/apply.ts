import { aBoolean, aFunction, aSignal, checkOptions, oneOf, refuse } from '../../base/checks.js';
import { GitError } from '../../base/errors.js';
import { Pacer } from '../../base/results.js';
import type { Abortable, Oid } from '../../base/types.js';
import type { RepoHandle } from '../../native/handle.js';
import type { ApplyRequest } from '../../native/operations/diff.js';
import { revisionOf } from '../../native/owners.js';
import { reporterOf } from '../../native/reporter.js';
import type { Repository } from '../repository.js';
import { decodeConflicts, type IndexConflict } from '../staging/entries.js';
import { aProgressCallback, type FileProgress } from '../staging/files.js';
import { Delta } from './delta.js';
import { Diff, WITH_SOURCE } from './diff.js';
import { Hunk, spansOf } from './hunk.js';
import type { DeltaRecord } from './records.js';
import { textBatches, type DiffSource } from './source.js';

/**
 * Decides on a part of a patch: true applies it, false skips it, and null gives up the patch.
 *
 * It may call the repository. A file that is added, deleted or changes type is skipped whole if one
 * of its hunks is.
 */
export type ApplyCallback<T> = (part: T) => boolean | null | Promise<boolean | null>;

/** Which parts of a diff are applied. All are decided on before anything is written. */
export interface ApplyToTreeOptions extends Abortable {
  /** Decides on each file. */
  deltaCallback?: ApplyCallback<Delta>;
  /** Decides on each hunk. */
  hunkCallback?: ApplyCallback<Hunk>;
  /**
   * Says that the patch was made with no context, as `git apply --unidiff-zero`. Needed only for a
   * parsed patch in which a file changes at its first line and nowhere else.
   */
  unidiffZero?: boolean;
  /** What to do about faulty white space in added lines. By default as `apply.whitespace` says. */
  whitespace?: 'nowarn' | 'fix' | 'error';
  /** Undoes the diff. The callbacks see it as it was given. */
  reverse?: boolean;
  /**
   * Merges each file's change from the blob that it was made from, if that is here, as `--3way`.
   * With this option the call has a result, which holds the conflicts.
   */
  threeWay?: boolean;
  /** Is told how many files have been written, at most 40 times a second. */
  onProgress?: (progress: FileProgress) => unknown;
}

/** What a three-way `apply` did. */
export interface ApplyResult {
  /** The paths to resolve. Their files have markers, and their index entries the three sides. */
  readonly conflicts: readonly IndexConflict[];
}

/** What a three-way `applyToTree` made. */
export interface ApplyToTreeResult extends ApplyResult {
  /** The tree, in which the files in conflict have markers. */
  readonly oid: Oid;
}

/** Where and how a diff is applied. */
export interface ApplyOptions extends ApplyToTreeOptions {
  /**
   * `workdir` is `git apply`, `index` is `--cached`, and `both` is `--index`. By default the work
   * tree, or with `threeWay` both, or in a bare repository the index.
   */
  location?: 'workdir' | 'index' | 'both';
  /** Only fails if it would not apply. */
  check?: boolean;
}

const SCHEMA = {
  signal: aSignal,
  deltaCallback: aFunction<ApplyCallback<Delta>>(),
  hunkCallback: aFunction<ApplyCallback<Hunk>>(),
  unidiffZero: aBoolean,
  whitespace: oneOf('nowarn', 'fix', 'error'),
  reverse: aBoolean,
  threeWay: aBoolean,
  onProgress: aProgressCallback,
};

/** Asks the user's callbacks, and keeps the text that they want. */
class Selection {
  readonly pieces: Buffer[] = [];
  readonly #pacer = new Pacer();

  constructor(
    readonly handle: RepoHandle,
    readonly diff: Diff,
    readonly options: ApplyToTreeOptions,
  ) {}

  async add(record: DeltaRecord): Promise<void> {
    const { text } = record;
    const delta = new Delta(record, this.diff);
    if (
      text.length === 0 ||
      !(await this.#wants('deltaCallback', this.options.deltaCallback, delta))
    ) {
      return;
    }
    if (delta.status === 'conflicted') {
      throw new GitError(`the patch does not apply to '${delta.newFile.path}': it is unmerged`, {
        code: 'GIT_EAPPLYFAIL',
        category: 'patch',
      });
    }
    const spans = this.options.hunkCallback ? spansOf(record) : [];
    const kept: Buffer[] = [];
    for (const [index, span] of spans.entries()) {
      if (
        await this.#wants('hunkCallback', this.options.hunkCallback, new Hunk(span, delta, index))
      ) {
        kept.push(text.subarray(span.start, span.end));
      }
    }
    // A file cannot come, go or change its type in part.
    const canSplit = delta.isModified || delta.isRenamed || delta.isCopied;
    const changesMore = !delta.isModified || delta.oldFile.mode !== delta.newFile.mode;
    if (kept.length === spans.length) {
      this.pieces.push(text);
    } else if (canSplit && (kept.length > 0 || changesMore)) {
      this.pieces.push(text.subarray(0, record.headerSize), Buffer.concat(kept));
    }
  }

  async #wants<T>(name: string, callback: ApplyCallback<T> | undefined, part: T): Promise<boolean> {
    if (this.#pacer.isDue()) await this.#pacer.pause();
    this.options.signal?.throwIfAborted();
    const answer: unknown = callback ? await this.handle.askUser(() => callback(part)) : true;
    if (typeof answer === 'boolean') return answer;
    if (answer !== null) refuse(`the result of ${name}`, 'true, false or null', answer);
    throw new GitError(`${name} gave up the patch`, { code: 'GIT_EUSER', category: 'callback' });
  }
}

/** The diff as it must be printed to be applied: whole, and with the usual prefixes. */
function inFull(source: DiffSource): DiffSource {
  const settings = { ...source.settings, showBinary: true, oldPrefix: 'a/', newPrefix: 'b/' };
  return { ...source, settings };
}

function applyWith<T>(
  handle: RepoHandle,
  diff: unknown,
  options: ApplyToTreeOptions,
  write: (lease: RepoHandle, request: ApplyRequest) => Promise<T>,
): Promise<T> {
  if (!(diff instanceof Diff)) refuse('diff', 'a Diff', diff);
  return handle.during((lease) =>
    diff[WITH_SOURCE](async (given) => {
      const source = inFull(given);
      const request = {
        strip: source.parsed?.strip,
        unidiffZero: options.unidiffZero,
        whitespace: options.whitespace,
        reverse: options.reverse,
        threeWay: options.threeWay,
        progress: reporterOf(lease, options.onProgress),
        options: source.settings,
      };
      if (!options.deltaCallback && !options.hunkCallback && source.handle.root === handle) {
        return write(lease, { ...request, records: source.records });
      }
      const selection = new Selection(lease, diff, options);
      for await (const batch of textBatches(source, 'patch', { signal: options.signal })) {
        for (const record of batch) await selection.add(record);
      }
      return write(lease, { ...request, text: Buffer.concat(selection.pieces) });
    }),
  );
}

export async function applyDiff(
  handle: RepoHandle,
  diff: unknown,
  options: unknown,
): Promise<ApplyResult | undefined> {
  const schema = { ...SCHEMA, location: oneOf('workdir', 'index', 'both'), check: aBoolean };
  const { check, location, ...given } = checkOptions(options, schema);
  const usual = given.threeWay ? 'both' : 'workdir';
  const where = location ?? ((handle.facade as Repository | undefined)?.isBare ? 'index' : usual);
  const conflicts = await applyWith(handle, diff, given, (lease, request) =>
    where === 'workdir'
      ? lease.callUntil(given.signal, 'applyToWorkdir', { ...request, check })
      : lease.callUntil(given.signal, 'applyToIndex', { ...request, check }, where === 'both'),
  );
  return given.threeWay === undefined ? undefined : { conflicts: await decodeConflicts(conflicts) };
}

export async function applyDiffToTree(
  handle: RepoHandle,
  diff: unknown,
  tree: unknown,
  options: unknown,
): Promise<ApplyToTreeResult | Oid> {
  const given = checkOptions(options, SCHEMA);
  const revision = revisionOf(handle, tree, 'tree');
  const { oid, conflicts } = await applyWith(handle, diff, given, (lease, request) =>
    lease.callUntil(given.signal, 'applyToTree', request, revision),
  );
  return given.threeWay === undefined ? oid : { oid, conflicts: await decodeConflicts(conflicts) };
}
