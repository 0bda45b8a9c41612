// Runs a native sequence to its end or its next stop, with the hooks and the signer in between.
import { defaultIdentity, type NativeIdentity } from '../../base/signature.js';
import { decodeAs } from '../../base/text.js';
import type { Oid } from '../../base/types.js';
import type { RepoHandle } from '../../native/handle.js';
import type { NativeSequence, SequenceReport } from '../../native/operations/sequencer.js';
import type { Outcome as NativeOutcome } from '../../native/operations/staging.js';
import { reporterOf } from '../../native/reporter.js';
import { Hooks, withHooks } from '../../programs/hooks.js';
import { isSigningOn, signatureFor, type Signer } from '../../programs/signing.js';
import { committingVariables, passMessage } from '../merge/commit-hooks.js';
import { writeSigned } from '../objects/commit-signatures.js';
import { decodeConflicts } from '../staging/entries.js';
import { CheckoutConflictError } from '../staging/errors.js';
import type { Outcome, SequenceSettings } from './options.js';

/** With any of these, HEAD, the index and the files must be as git has them at each commit. */
const COMMIT_HOOKS = [
  'pre-commit',
  'prepare-commit-msg',
  'commit-msg',
  'post-commit',
  'post-rewrite',
];

/** One call of the sequencer, and the programs that take part in it. */
export interface Session extends SequenceSettings {
  handle: RepoHandle;
  sequence: NativeSequence;
  author: NativeIdentity;
  committer: NativeIdentity;
  sign: boolean | Signer;
  programs: Hooks | null;
  /** For the hooks. */
  env?: NodeJS.ProcessEnv;
}

export function inSession<T>(
  repo: RepoHandle,
  settings: SequenceSettings,
  steps: (session: Session) => Promise<T>,
): Promise<T> {
  const author = defaultIdentity(repo, 'author');
  const { committer = defaultIdentity(repo, 'committer'), signal } = settings;
  return withHooks(repo, settings.hooks, async (handle) => {
    const sequence = handle.callSync('sequenceNew');
    try {
      const sign = settings.sign ?? (await isSigningOn(handle, 'commit.gpgsign'));
      const programs = await Hooks.of(handle, signal);
      return await steps({ ...settings, handle, sequence, author, committer, sign, programs });
    } finally {
      handle.free(sequence);
    }
  });
}

export function unlessRefused<T extends NativeOutcome>(outcome: T): T {
  if (outcome.refusal) throw new CheckoutConflictError(outcome.refusal, { paths: outcome.blocked });
  return outcome;
}

export async function outcomeOf(
  status: Outcome['status'],
  head: Oid,
  conflicts: Buffer = Buffer.alloc(0),
): Promise<Outcome> {
  return { status, head, conflicts: await decodeConflicts(conflicts) };
}

/** Stores the commit with its signature. */
export async function signCommit(session: Session, content: Buffer): Promise<Oid> {
  const { handle, sign, signal, committer } = session;
  const signature = await signatureFor(handle, content, { sign, signal, who: committer });
  return writeSigned(handle, content, signature);
}

function messageIn(content: Buffer): string {
  const end = content.indexOf('\n\n');
  const [, encoding = null] = /^encoding (.*)$/m.exec(content.toString('latin1', 0, end)) ?? [];
  return decodeAs(encoding, content.subarray(end + 2));
}

/** Shows the programs the commit that is due. Gives it, if it is signed. */
async function prepareCommit(session: Session, rewords: boolean): Promise<Oid | undefined> {
  const { handle, sequence, committer, programs } = session;
  const draft = (message?: string): Promise<Buffer> =>
    handle.call('sequenceDraft', sequence, committer, message);
  let content = await draft();
  if (programs && (rewords || (await programs.has('prepare-commit-msg')))) {
    const env = { ...session.env, ...committingVariables(handle) };
    const verifies = rewords && !session.noVerify;
    if (verifies) await programs.ask('pre-commit', [], { env });
    const message = messageIn(content);
    const edited = await passMessage(handle, programs, message, {
      file: 'COMMIT_EDITMSG',
      source: rewords ? ['commit', 'HEAD'] : ['message'],
      env,
      onlyPrepares: !verifies,
    });
    if (edited !== message) content = await draft(edited);
  }
  return session.sign ? signCommit(session, content) : undefined;
}

async function tellCommit(session: Session, due: SequenceReport, made: Oid): Promise<void> {
  const { handle, programs, env } = session;
  await programs?.tell('post-commit', [], { env: { ...env, ...committingVariables(handle) } });
  if (!due.amends) return;
  await programs?.tell('post-rewrite', ['amend'], { input: `${due.oid} ${made}\n`, env });
}

/** `before` is where HEAD was, for a rebase that has yet to land on its new base. */
export async function runSequence(session: Session, before?: Oid): Promise<Outcome> {
  const { handle, sequence, author, committer, programs, signal, env } = session;
  const watches = await Promise.all(COMMIT_HOOKS.map(async (hook) => programs?.has(hook)));
  const showsCommits = session.sign !== false || watches.includes(true);
  const progress = reporterOf(handle, session.onProgress);
  for (let due: SequenceReport | undefined; ;) {
    const signedCommit = due && (await prepareCommit(session, due.rewords));
    const order = { author, committer, showsCommits, signedCommit, progress };
    const report = unlessRefused(await handle.callUntil(signal, 'sequenceRun', sequence, order));
    const { status, oid, made, rewritten: input } = report;
    for (const message of report.messages) session.onMessage?.(message);
    if (due && made) await tellCommit(session, due, made);
    due = status === 'due' ? report : undefined;
    if (status === 'started')
      await programs?.tell('post-checkout', [before ?? oid, oid, '1'], { env });
    if (input) await programs?.tell('post-rewrite', ['rebase'], { input, env });
    if (status === 'done' || status === 'conflicts' || status === 'stopped') {
      return outcomeOf(status, oid, report.conflicts);
    }
  }
}
