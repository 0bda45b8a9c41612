// What all of the forge's writes share: their options, signing, and the swap that follows it.
import { onAbort } from '../../base/abort.js';
import {
  aBoolean,
  aFunction,
  aName,
  anOid,
  aSignal,
  orNull,
  refuse,
  required,
  someContent,
  type Check,
  type Checked,
} from '../../base/checks.js';
import { hasCode } from '../../base/errors.js';
import { NO_OID } from '../../base/ids.js';
import { aSignature, defaultIdentity, type SignatureInput } from '../../base/signature.js';
import type { Abortable, Oid } from '../../base/types.js';
import { writeSigned } from '../../git/objects/commit-signatures.js';
import type { Revision } from '../../git/revision.js';
import { failConflicts } from '../../git/staging/errors.js';
import type { RepoHandle } from '../../native/handle.js';
import type { BranchOutcome, BranchRequest } from '../../native/operations/forge-writing.js';
import { aRevisionOf } from '../../native/owners.js';

/**
 * The options of every operation that moves a branch.
 *
 * A branch that is checked out is refused. Calls on one repository land in the order made, unless
 * they sign or stream. New objects stay in memory until the tree is complete, so a refusal leaves
 * none behind. Every write passes the checks of a served push, and sees commits as they are stored,
 * whatever `refs/replace/` says.
 */
export interface BranchWriteOptions extends Abortable {
  /** A branch's short name, `HEAD`, or a full name that starts with `refs/`. */
  branch: string;
  /** Where the branch starts, if it does not exist yet. */
  startPoint?: Revision;
  /** Builds on `startPoint` even if the branch exists, and so replaces what it had. */
  force?: boolean;
  /**
   * The id that the branch must have, or null if it must not exist; else `GIT_EMODIFIED`. Left out,
   * the operation builds on wherever the branch is, and starts again if another writer comes first.
   */
  expectedOid?: Oid | null;
  /**
   * Who asks for this, and the author of a commit that has none yet. By default from the
   * environment and the configuration, as in git.
   */
  author?: SignatureInput;
  /** By default from the environment and the configuration; if they name no one, `author`. */
  committer?: SignatureInput;
  /**
   * Signs each new commit: it gets the bytes to sign, and gives an armored signature, as from
   * `gpg --detach-sign --armor` or `ssh-keygen -Y sign -n git`. Without it nothing is signed,
   * whatever `commit.gpgSign` says.
   */
  sign?: (payload: Buffer) => string | Uint8Array | Promise<string | Uint8Array>;
}

type Signer = NonNullable<BranchWriteOptions['sign']>;

/** Only a signer that itself moves the branch loses so many races in a row. */
const MOST_ATTEMPTS = 1000;

const aBranch: Check<string> = (value, label) => {
  const name = aName(value, label);
  if (name.startsWith('-')) refuse(label, "a branch's name", name);
  return name === 'HEAD' || name.startsWith('refs/') ? name : `refs/heads/${name}`;
};

/** As `git commit-tree -m` does, it completes the last line. */
export const aMessage: Check<string> = (value, name) => {
  const text = aName(value, name);
  if (text.trim() === '') refuse(name, 'a message', text);
  return text.endsWith('\n') ? text : `${text}\n`;
};

// eslint-disable-next-line @typescript-eslint/explicit-function-return-type -- the schema is its own type
export function branchSchema(handle: RepoHandle) {
  return {
    branch: aBranch,
    startPoint: aRevisionOf(handle),
    force: aBoolean,
    expectedOid: orNull(anOid),
    author: aSignature,
    committer: aSignature,
    sign: aFunction<Signer>(),
    signal: aSignal,
  };
}

type Given = Checked<ReturnType<typeof branchSchema>> & { message?: string };

export function branchRequest(handle: RepoHandle, given: Given): BranchRequest {
  return {
    ref: required(given.branch, 'options.branch'),
    startPoint: given.force ? required(given.startPoint, 'options.startPoint') : given.startPoint,
    force: given.force,
    expectedOid: given.expectedOid === null ? NO_OID : given.expectedOid,
    author: given.author ?? defaultIdentity(handle, 'author'),
    committer: given.committer ?? defaultIdentity(handle, 'committer'),
    hasAuthor: given.author !== undefined,
    message: given.message,
    signs: given.sign !== undefined,
  };
}

async function askSigner(lease: RepoHandle, given: Given, payload: Buffer): Promise<Uint8Array> {
  const { sign, signal } = given;
  signal?.throwIfAborted();
  let unwatch = (): void => undefined;
  const aborted = new Promise<never>((_, reject) => {
    unwatch = onAbort(signal, () => {
      reject(signal?.reason as Error);
    });
  });
  try {
    const signature = lease.askUser(() => sign?.(Buffer.from(payload)));
    return someContent(await Promise.race([signature, aborted]), 'the result of options.sign');
  } finally {
    unwatch();
  }
}

async function signAll(lease: RepoHandle, given: Given, outcome: BranchOutcome): Promise<Oid> {
  let tip = outcome.oid;
  for (const { tree, rest } of outcome.toSign) {
    const links = `tree ${tree}\n${tip ? `parent ${tip}\n` : ''}`;
    const payload = Buffer.concat([Buffer.from(links), rest]);
    tip = await writeSigned(lease, payload, await askSigner(lease, given, payload));
  }
  return tip ?? NO_OID;
}

/** Runs a native write, which does it all unless there are commits to sign. Gives the new tip. */
export function writeBranch(
  handle: RepoHandle,
  given: Given,
  run: (lease: RepoHandle, request: BranchRequest) => Promise<BranchOutcome>,
): Promise<Oid> {
  const request = branchRequest(handle, given);
  return handle.during(async (lease) => {
    for (let attempt = 1; ; attempt++) {
      const outcome = await run(lease, request);
      if (outcome.conflicts) {
        await failConflicts(`there are conflicts with ${outcome.ref}`, outcome.conflicts);
      }
      const to = await signAll(lease, given, outcome);
      if (outcome.toSign.length === 0) return to;
      const changes = [{ name: outcome.ref, from: outcome.from ?? NO_OID, to }];
      const { reflog } = outcome;
      try {
        await lease.callUntil(
          given.signal,
          'referenceTransaction',
          changes,
          reflog,
          request.committer,
        );
        return to;
      } catch (error) {
        const retries = request.expectedOid === undefined && attempt < MOST_ATTEMPTS;
        if (!retries || !hasCode(error, 'GIT_EMODIFIED')) throw error;
      }
    }
  });
}
