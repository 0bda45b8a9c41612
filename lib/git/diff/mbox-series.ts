// A range of commits as a mailbox, as `git format-patch --stdout` writes it.
import { aBoolean, aFunction, anInteger, checkOptions } from '../../base/checks.js';
import { encodeText } from '../../base/text.js';
import { HANDLE, revisionOf } from '../../native/owners.js';
import type { Repository } from '../repository.js';
import type { Revision } from '../revision.js';
import type { StepProgress } from '../sequencer/options.js';
import { formatMbox } from './mbox.js';
import { DIFF_OPTIONS, type DiffOptions } from './options.js';

/** Which commits become mails, and how their patches are written. */
export interface FormatPatchOptions extends DiffOptions {
  /** Takes a single revision for all of its own history. */
  root?: boolean;
  /** Only so many of the newest commits. A single revision then stands for its own history. */
  maxCount?: number;
  /** False shows a renamed file as deleted and added. */
  renames?: boolean;
  /** Is told of each mail. */
  onProgress?: (progress: StepProgress) => unknown;
}

export async function formatPatch(
  repo: Repository,
  revision: Revision,
  options?: FormatPatchOptions,
): Promise<Buffer> {
  const given = revisionOf(repo[HANDLE], revision, 'range');
  const { root, maxCount, onProgress, ...settings } = checkOptions(options, {
    ...DIFF_OPTIONS,
    root: aBoolean,
    maxCount: anInteger(1),
    onProgress: aFunction<(progress: StepProgress) => unknown>(),
  });
  const isWhole = root === true || maxCount !== undefined || given.includes('..');
  const walking = { noMerges: true, limit: maxCount, signal: settings.signal };
  const commits = await repo.walk(isWhole ? given : `${given}..HEAD`, walking).toArray();
  const totalSteps = commits.length;
  const mails: string[] = [];
  for (const commit of commits.reverse()) {
    const patchNo = mails.length + 1;
    mails.push(await formatMbox(commit, { ...settings, patchNo, totalPatches: totalSteps }));
    await onProgress?.({ commit: commit.oid, completedSteps: patchNo, totalSteps });
  }
  return encodeText(mails.join('\n'));
}
