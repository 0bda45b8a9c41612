// The steps of a rebase in which programs take part: hooks and signers.
import type { NativeIdentity } from '../../base/signature.js';
import { decodeText } from '../../base/text.js';
import type { Oid } from '../../base/types.js';
import type { RepoHandle } from '../../native/handle.js';
import type { NativeRebase } from '../../native/operations/merge.js';
import type { Outcome } from '../../native/operations/staging.js';
import type { Hooks } from '../../programs/hooks.js';
import { signatureFor, type Signer } from '../../programs/signing.js';
import { writeSigned } from '../objects/commit-signatures.js';
import { runCheckout } from '../staging/checkout.js';
import { committingVariables, passMessage } from './commit-hooks.js';

interface StepRequest {
  committer: NativeIdentity;
  author?: NativeIdentity;
  message?: string;
}

export interface StepPrograms {
  hooks: Hooks | null;
  /** For the hooks. */
  env?: NodeJS.ProcessEnv;
  sign?: boolean | Signer;
  signal?: AbortSignal;
}

/** Stores the signed commit of a step. Nothing if the step is to have no commit. */
async function signStep(
  handle: RepoHandle,
  rebase: NativeRebase,
  request: StepRequest,
  { sign, signal }: StepPrograms,
): Promise<Oid | undefined> {
  const content = await handle.call('rebaseDraft', rebase, request);
  if (content.length === 0) return undefined;
  const signature = await signatureFor(handle, content, { sign, signal, who: request.committer });
  return writeSigned(handle, content, signature);
}

export async function commitStep(
  handle: RepoHandle,
  rebase: NativeRebase,
  given: StepRequest,
  programs: StepPrograms,
): Promise<Outcome> {
  const { hooks } = programs;
  const env = { ...programs.env, ...committingVariables(handle) };
  const request = { ...given };
  if (hooks && (await hooks.has('prepare-commit-msg'))) {
    const draft = decodeText(await handle.call('rebaseDraft', rebase, request));
    const message = draft.slice(draft.indexOf('\n\n') + 2);
    const passage = { file: 'COMMIT_EDITMSG', source: ['message'], env, onlyPrepares: true };
    const edited = draft ? await passMessage(handle, hooks, message, passage) : message;
    if (edited !== message) request.message = edited;
  }
  const signed = programs.sign ? await signStep(handle, rebase, request, programs) : undefined;
  const outcome = await runCheckout(handle, {}, (lease) =>
    lease.call('rebaseCommit', rebase, request, signed),
  );
  if (outcome.oid) await hooks?.tell('post-commit', [], { env });
  return outcome;
}

/** After `rebaseFinish`. */
export async function tellRewritten(
  handle: RepoHandle,
  rebase: NativeRebase,
  { hooks, env }: StepPrograms,
): Promise<void> {
  const input = hooks && (await handle.call('rebaseRewritten', rebase));
  if (input) await hooks.tell('post-rewrite', ['rebase'], { input, env });
}
