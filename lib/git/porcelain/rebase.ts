// The rebase of a pull, which goes on by itself until it ends or meets a conflict.
import { defaultIdentity, type NativeIdentity } from '../../base/signature.js';
import type { Oid } from '../../base/types.js';
import type { RepoHandle } from '../../native/handle.js';
import type { NativeRebase } from '../../native/operations/merge.js';
import { Hooks } from '../../programs/hooks.js';
import { isSigningOn, type Signer } from '../../programs/signing.js';
import { commitStep, tellRewritten, type StepPrograms } from '../merge/rebase-steps.js';
import { runCheckout } from '../staging/checkout.js';
import { decodeConflicts } from '../staging/entries.js';
import type { MergeResult } from './merge.js';

interface How {
  committer: NativeIdentity;
  sign?: boolean | Signer;
  /** How reflog entries start. */
  action: string;
  autostash: boolean;
  /** The setting that asks for merges to be made again. */
  keepsMerges?: string;
  signal?: AbortSignal;
}

/** As `git merge-base --fork-point`: where HEAD left an upstream that may have been rewritten. */
export async function forkPointOf(handle: RepoHandle, names: string[]): Promise<Oid | null> {
  for (const name of names) {
    const tip = (await handle.call('referenceGet', name))?.oid;
    if (!tip) continue;
    const log = await handle.call('referenceLog', name);
    const logged = [...new Set([tip, ...log.flatMap(({ idOld, idNew }) => [idOld, idNew])])];
    const present = await Promise.all(logged.map((oid) => handle.call('exists', oid)));
    const tips = logged.filter((_, at) => present[at]);
    const [base, ...others] = await handle.call('mergeBases', 'HEAD', tips);
    return base && others.length === 0 && tips.includes(base) ? base : null;
  }
  return null;
}

async function replay(
  handle: RepoHandle,
  rebase: NativeRebase,
  committer: NativeIdentity,
  programs: StepPrograms,
): Promise<MergeResult> {
  const { signal } = programs;
  for (;;) {
    const step = await runCheckout(handle, {}, (lease, checkout) =>
      lease.callUntil(signal, 'rebaseNext', rebase, {}, checkout),
    );
    if (step.oid === null) break;
    if (step.hasConflict) {
      return { status: 'conflicts', oid: null, conflicts: await decodeConflicts(step.conflicts) };
    }
    await commitStep(handle, rebase, { committer }, programs);
  }
  const { oid, conflicts } = await runCheckout(handle, {}, (lease) =>
    lease.call('rebaseFinish', rebase, undefined, committer),
  );
  await tellRewritten(handle, rebase, programs);
  return { status: 'rebased', oid, conflicts: await decodeConflicts(conflicts) };
}

/**
 * Replays HEAD's own commits on `onto`. Null if HEAD has it already, or can move forward to it.
 * After any other failure than a conflict the rebase stays under way, as in git.
 */
export async function rebaseHead(
  handle: RepoHandle,
  onto: Oid,
  forkPoint: Oid | null,
  how: How,
): Promise<MergeResult | null> {
  const { committer, signal, action, autostash, keepsMerges } = how;
  const head = await handle.call('revParseOid', 'HEAD');
  const basesWith = (oid: Oid): Promise<Oid[]> =>
    handle.callUntil(signal, 'mergeBases', oid, [onto]);
  const isDropped = forkPoint !== null && !(await basesWith(forkPoint)).includes(forkPoint);
  const bases = await basesWith(head);
  if (bases.includes(head) || (bases.includes(onto) && !isDropped)) return null;

  const upstream = isDropped ? forkPoint : onto;
  const hooks = await Hooks.of(handle, signal);
  const env = { GIT_REFLOG_ACTION: action };
  const sign = how.sign ?? (await isSigningOn(handle, 'commit.gpgsign'));
  const rebase = handle.callSync('rebaseNew');
  const request = {
    branch: 'HEAD',
    upstream,
    onto,
    action,
    keepsMerges,
    picksAsGit: true,
    signs: sign !== false,
  };
  try {
    if (autostash) {
      const author = defaultIdentity(handle, 'author');
      await runCheckout(handle, {}, (lease) => lease.call('autostashBegin', author, committer));
    }
    await hooks?.ask('pre-rebase', [upstream], { env });
    await runCheckout(handle, {}, (lease, checkout) =>
      lease.callUntil(signal, 'rebaseStart', rebase, request, checkout, committer),
    );
    await hooks?.tell('post-checkout', [head, onto, '1'], { env });
    return await replay(handle, rebase, committer, { hooks, env, sign, signal });
  } catch (error) {
    // A rebase that has begun has taken the changes over, and this then does nothing.
    if (autostash) await handle.call('autostashEnd');
    throw error;
  } finally {
    handle.free(rebase);
  }
}
