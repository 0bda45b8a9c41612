import type { NativeIdentity } from '../../base/signature.js';
import type { Oid } from '../../base/types.js';
import type { RepoHandle } from '../../native/handle.js';
import type { NativeRebase } from '../../native/operations/merge.js';
import { signatureFor, type Signer } from '../../programs/signing.js';
import { writeSigned } from '../objects/commit-signatures.js';

/** Stores the signed commit of a rebase's step. Nothing if the step is to have no commit. */
export async function signStep(
  handle: RepoHandle,
  rebase: NativeRebase,
  request: { committer: NativeIdentity; author?: NativeIdentity; message?: string },
  { sign, signal }: { sign?: boolean | Signer; signal?: AbortSignal },
): Promise<Oid | undefined> {
  const content = await handle.call('rebaseDraft', rebase, request);
  if (content.length === 0) return undefined;
  const signature = await signatureFor(handle, content, { sign, signal, who: request.committer });
  return writeSigned(handle, content, signature);
}
