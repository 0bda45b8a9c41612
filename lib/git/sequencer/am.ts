// `git am`: a commit of each mail in a mailbox.
import { readFile } from 'node:fs/promises';
import { aBoolean, checkOptions, someContent } from '../../base/checks.js';
import { zeroOid } from '../../base/ids.js';
import { decodeText, encodeText } from '../../base/text.js';
import type { RepoHandle } from '../../native/handle.js';
import type { MailOrder } from '../../native/operations/sequencer.js';
import { pathForHook } from '../../programs/hooks.js';
import { readMail, splitMailbox } from '../diff/mailbox.js';
import { onDisk } from '../remote/local-state.js';
import { anEmptyRule, SEQUENCE_OPTIONS, type Outcome, type SequenceOptions } from './options.js';
import { inSession, outcomeOf, signCommit, unlessRefused, type Session } from './running.js';

/** How `repo.am` applies a mailbox. */
export interface AmOptions extends SequenceOptions {
  /** Merges a patch that does not apply, which may leave conflicts. By default `am.threeWay`. */
  threeWay?: boolean;
  /** Adds the committer's `Signed-off-by` to each message. */
  signoff?: boolean;
  /** For a mail with no patch, until the first stop. `stop` by default. */
  empty?: 'drop' | 'keep' | 'stop';
}

async function outcomeHere(
  { handle }: Session,
  status: Outcome['status'],
  conflicts?: Buffer,
): Promise<Outcome> {
  const head = await handle.call('referenceResolve', 'HEAD');
  return outcomeOf(status, head?.oid ?? zeroOid(handle.objectFormat), conflicts);
}

async function messageFor(session: Session, text: string): Promise<string> {
  const { handle, programs, committer, noVerify } = session;
  const message = await handle.call('amMessage', text, committer);
  if (!programs || noVerify === true || !(await programs.has('applypatch-msg'))) return message;
  const path = `${handle.location.path}rebase-apply/final-commit`;
  await handle.call('gitFileReplace', path, encodeText(message));
  await programs.ask('applypatch-msg', [pathForHook(handle, path)]);
  return decodeText(await onDisk(readFile(path)));
}

async function commitMail(session: Session, order: MailOrder, allowEmpty: boolean): Promise<void> {
  const { handle, programs, committer } = session;
  if (!session.noVerify) await programs?.ask('pre-applypatch');
  const content = await handle.call('amDraft', order, allowEmpty);
  const oid = await (session.sign
    ? signCommit(session, content)
    : handle.call('write', content, 'commit'));
  await handle.call('amAdvance', oid, committer);
  await programs?.tell('post-applypatch');
}

async function applyMails(session: Session, empty: AmOptions['empty'] = 'stop'): Promise<Outcome> {
  const { handle, committer, signal } = session;
  for (let state; (state = await handle.callUntil(signal, 'amState'));) {
    const { next: completedSteps, last: totalSteps } = state;
    const mail = readMail(state.mail);
    const order = {
      ...mail,
      committer,
      message: state.message ?? (await messageFor(session, mail.message)),
    };
    const { status, conflicts, messages } =
      state.message === null
        ? unlessRefused(await handle.callUntil(signal, 'amApply', order))
        : { status: 'resolved', messages: [] };
    for (const message of messages) session.onMessage?.(message);
    if (status === 'conflicts') return outcomeHere(session, status, conflicts);
    if (status === 'failed' || (status === 'empty' && empty === 'stop')) {
      return outcomeHere(session, 'stopped');
    }
    if (status === 'redundant' || (status === 'empty' && empty === 'drop')) {
      await handle.call('amAdvance', undefined, committer);
    } else {
      await commitMail(session, order, status !== 'resolved');
    }
    await handle.askUser(() => session.onProgress?.({ commit: null, completedSteps, totalSteps }));
  }
  return outcomeHere(session, 'done');
}

export async function resumeMails(session: Session, skips: boolean): Promise<Outcome> {
  const { handle, committer, signal } = session;
  if (skips && (await handle.callUntil(signal, 'amState'))) {
    unlessRefused(await handle.callUntil(signal, 'amReset', false, {}, committer));
    await handle.call('amAdvance', undefined, committer);
  }
  return applyMails(session);
}

export async function am(
  repo: RepoHandle,
  mailbox: unknown,
  options?: AmOptions,
): Promise<Outcome> {
  const mails = splitMailbox(someContent(mailbox, 'mailbox'));
  const schema = { ...SEQUENCE_OPTIONS, threeWay: aBoolean, signoff: aBoolean, empty: anEmptyRule };
  const { threeWay, signoff = false, empty, ...settings } = checkOptions(options, schema);
  const jobs = new Set(mails.flatMap((mail) => readMail(mail).jobs));
  return inSession(repo, settings, async (session) => {
    const { handle, signal } = session;
    for (const job of jobs) await handle.call('refuseSettings', job);
    unlessRefused(await handle.callUntil(signal, 'amBegin', mails, threeWay, signoff));
    return applyMails(session, empty);
  });
}
