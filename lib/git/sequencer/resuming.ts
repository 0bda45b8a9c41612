// `continue`, `skip` and `abort`, for whatever is under way.
import { aSignal, checkOptions } from '../../base/checks.js';
import { GitError } from '../../base/errors.js';
import { zeroOid } from '../../base/ids.js';
import { defaultIdentity } from '../../base/signature.js';
import type { Oid } from '../../base/types.js';
import type { RepoHandle } from '../../native/handle.js';
import { commit } from '../porcelain/commit.js';
import { runCheckout, type ResetOptions } from '../staging/checkout.js';
import { aProgressCallback } from '../staging/files.js';
import { resumeMails } from './am.js';
import { SEQUENCE_OPTIONS, type Outcome, type SequenceOptions } from './options.js';
import { inSession, outcomeOf, runSequence, unlessRefused, type Session } from './running.js';

function nothingUnderWay(verb: string): GitError {
  const message = `there is no merge, rebase, cherry-pick, revert or am to ${verb}`;
  return new GitError(message, { code: 'GIT_ENOTFOUND', category: 'merge' });
}

function commitPrepared({ handle, committer, sign, signal, noVerify }: Session): Promise<Oid> {
  return commit(handle, undefined, { committer, sign, signal, noVerify });
}

function adviseOnEmptyStep(error: unknown): never {
  if (!(error instanceof GitError) || error.code !== 'GIT_EUNCHANGED') throw error;
  const message = 'this step changes nothing; `skip` it, or commit with `allowEmpty` and go on';
  throw new GitError(message, { code: error.code, category: error.category });
}

export async function resume(
  repo: RepoHandle,
  verb: 'continue' | 'skip',
  options?: SequenceOptions,
): Promise<Outcome> {
  const settings = checkOptions(options, SEQUENCE_OPTIONS);
  const skips = verb === 'skip';
  return inSession(repo, settings, async (given) => {
    const { handle, sequence, committer, signal } = given;
    const pending = unlessRefused(
      await handle.callUntil(signal, 'sequencePending', false, committer),
    );
    const { command, conflicts, hasJustStopped } = pending;
    const head = pending.oid ?? zeroOid(handle.objectFormat);
    if (!command) throw nothingUnderWay(verb);
    if (command === 'autostash') return outcomeOf('done', head, await handle.call('autostashEnd'));
    if (hasJustStopped || (conflicts.length > 0 && !skips)) {
      return outcomeOf(conflicts.length > 0 ? 'conflicts' : 'stopped', head, conflicts);
    }
    if (command === 'am') return resumeMails(given, skips);
    if (command === 'merge' || command === 'squash') {
      if (skips) {
        const message = 'a merge has no step to skip; continue or abort it';
        throw new GitError(message, { code: 'GIT_EINVALID', category: 'merge' });
      }
      return outcomeOf('done', await commitPrepared(given), await handle.call('autostashEnd'));
    }
    const { signs } = await handle.callUntil(signal, 'sequenceOpen', sequence, command);
    const session = { ...given, sign: settings.sign ?? (signs || given.sign) };
    if (command === 'picks' && pending.awaitsCommit && !skips)
      await commitPrepared(session).catch(adviseOnEmptyStep);
    unlessRefused(await handle.callUntil(signal, 'sequenceResume', sequence, skips, committer));
    return runSequence(session);
  });
}

export async function abort(repo: RepoHandle, options?: ResetOptions): Promise<void> {
  const settings = checkOptions(options, { onProgress: aProgressCallback, signal: aSignal });
  const { signal } = settings;
  const who = defaultIdentity(repo, 'committer');
  await runCheckout(repo, settings, async (handle, checkout) => {
    const pending = await handle.callUntil(signal, 'sequencePending', true, who);
    switch (pending.command) {
      case null:
        throw nothingUnderWay('abort');
      case 'autostash':
        await handle.call('autostashEnd');
        return pending;
      case 'merge':
      case 'squash':
        return handle.callUntil(signal, 'abortMerge', checkout, who);
      case 'am':
        return handle.callUntil(signal, 'amReset', true, checkout, who);
      default:
        return handle.callUntil(signal, 'sequenceAbort', pending.command, checkout, who);
    }
  });
}
