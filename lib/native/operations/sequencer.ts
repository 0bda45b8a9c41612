import type { NativeIdentity } from '../../base/signature.js';
import type { Oid } from '../../base/types.js';
import type { Native } from '../addon.js';
import type { Reporter } from '../reporter.js';
import type { NativeCheckoutOptions, Outcome } from './staging.js';

export type NativeSequence = Native<'sequence'>;

export interface SequenceRules {
  empty: string;
  allowEmpty: boolean;
  fastForward: boolean;
  commit?: boolean;
  recordOrigin?: boolean;
  signoff?: boolean;
  signs: boolean;
  mainline?: number;
  mergeFlags: string[];
}

export interface RebaseOrder {
  upstream?: string;
  branch?: string;
  onto?: string;
  root?: boolean;
  keepBase?: boolean;
  forkPoint?: boolean;
  autostash?: boolean;
  autosquash?: boolean;
  updateRefs?: boolean;
  reapplyCherryPicks?: boolean;
  isInteractive: boolean;
  action: string;
  keepsMerges?: string;
  rules: SequenceRules;
  author: NativeIdentity;
  committer: NativeIdentity;
}

export interface GivenStep {
  action: string;
  commit?: string;
  message?: string | null;
}

export interface RebasePlan extends Outcome {
  isUpToDate: boolean;
  autostashes: boolean;
  upstream: string;
  steps: { action: 'pick' | 'squash' | 'fixup'; commit: Oid }[];
}

export interface RunOrder {
  author: NativeIdentity;
  committer: NativeIdentity;
  /** Lands and comes back before each commit, and after it. */
  showsCommits: boolean;
  /** What `sequenceDraft` gave, signed and stored. */
  signedCommit?: Oid;
  progress?: Reporter<{ commit: Oid | null; completedSteps: number; totalSteps: number }>;
}

export interface SequenceReport extends Outcome {
  /**
   * After the last three it is to be run again. `started`: a rebase stands on its new base. `due`:
   * a commit is about to be made. `landed`: the disk had to catch up.
   */
  status: 'done' | 'conflicts' | 'stopped' | 'started' | 'due' | 'landed';
  oid: Oid;
  /** Of the commit that is due. */
  amends: boolean;
  rewords: boolean;
  /** The last commit that this run made. */
  made: Oid | null;
  /** For post-rewrite, at a rebase's end. */
  rewritten: string;
}

export interface Pending extends Outcome {
  /** `autostash`: a kill left nothing but the changes that were put aside. */
  command: 'picks' | 'merge' | 'squash' | 'am' | 'rebase' | 'autostash' | null;
  /** A kill had cut its stop short, so nobody has seen that yet. */
  hasJustStopped: boolean;
  /** CHERRY_PICK_HEAD or REVERT_HEAD is there. */
  awaitsCommit: boolean;
  signs: boolean;
}

export interface MailState {
  next: number;
  last: number;
  mail: Buffer;
  /** The message of the next mail, once applying it has been tried. */
  message: string | null;
}

export interface MailOrder {
  author: NativeIdentity;
  committer: NativeIdentity;
  message: string;
  patch: Uint8Array;
}

export interface MailOutcome extends Outcome {
  status: 'applied' | 'conflicts' | 'failed' | 'empty' | 'redundant';
}

export interface SequencerOperations {
  sequenceNew(): NativeSequence;
  forkPoint(ref: string, tip: string): Oid | null;
  rebaseCheckClean(): Outcome;
  /** Throws if a commit of HEAD's that `upstream` lacks adds or moves a submodule. */
  rebaseCheckSubmodules(upstream: Oid): void;
  rebasePlan(sequence: NativeSequence, order: RebaseOrder): RebasePlan;
  rebaseBegin(sequence: NativeSequence, steps: GivenStep[] | undefined, landsNow: boolean): null;
  rebaseSwitch(sequence: NativeSequence, name: string, who: NativeIdentity): Outcome;
  picksPlan(
    sequence: NativeSequence,
    command: 'cherry-pick' | 'revert',
    revisions: string[],
    rules: SequenceRules,
    reference: boolean | undefined,
  ): Outcome;
  sequenceRun(sequence: NativeSequence, order: RunOrder): SequenceReport;
  /** The bytes of the commit that is due, which first takes any message given. */
  sequenceDraft(
    sequence: NativeSequence,
    committer: NativeIdentity,
    message: string | undefined,
  ): Buffer;

  sequencePending(aborts: boolean, who: NativeIdentity): Pending;
  sequenceOpen(sequence: NativeSequence, command: 'picks' | 'rebase'): Pending;
  sequenceResume(sequence: NativeSequence, skips: boolean, who: NativeIdentity): Outcome;
  sequenceAbort(
    command: 'picks' | 'rebase',
    checkout: NativeCheckoutOptions,
    who: NativeIdentity,
  ): Outcome;

  amBegin(mails: Buffer[], threeWay: boolean | undefined, signoff: boolean): Outcome;
  /** Null, once it has cleared up, if no mail is left. */
  amState(): MailState | null;
  /** The message with any sign-off. */
  amMessage(message: string, committer: NativeIdentity): string;
  amApply(order: MailOrder): MailOutcome;
  amDraft(order: MailOrder, allowEmpty: boolean): Buffer;
  /** Goes on to the next mail, with this one's commit or with none. */
  amAdvance(commit: Oid | undefined, who: NativeIdentity): null;
  amReset(aborts: boolean, checkout: NativeCheckoutOptions, who: NativeIdentity): Outcome;
}
