import {
  aBoolean,
  aName,
  anInteger,
  anOid,
  listOf,
  orNull,
  refuse,
  type Check,
  type Checked,
} from '../../base/checks.js';
import type { Oid } from '../../base/types.js';
import { TRANSFER_OPTIONS, type TransferOptions } from '../../wire/transport/options.js';
import { aRecursion } from './recursion.js';

/** How to push. */
export interface PushOptions extends TransferOptions {
  /** Allows every change, as a `+` on each refspec would. */
  force?: boolean;
  /**
   * Forces a reference only if the remote has it where expected. True expects each where its
   * remote-tracking branch is, and heeds `forceIfIncludes`. An object gives the ids by the
   * remote's names; null is "not there".
   */
  forceWithLease?: boolean | Readonly<Record<string, Oid | null>>;
  /** Refuses a lease on a commit that the local branch never had. By default `push.useForceIfIncludes`. */
  forceIfIncludes?: boolean;
  /** Makes each pushed branch track the branch that it went to. See also `push.autoSetupRemote`. */
  setUpstream?: boolean;
  /** Also pushes the annotated tags that point into the pushed history. By default as configured. */
  followTags?: boolean;
  /**
   * For commits of submodules that no remote has: `check` refuses, `on-demand` pushes them first, and
   * `only` pushes nothing else. By default as configured, or else false.
   */
  recurseSubmodules?: false | 'check' | 'on-demand' | 'only';
  /** Moves all the references or none. */
  atomic?: boolean;
  /** Deletes the remote's references that a pattern covers and that have no source here. */
  prune?: boolean;
  /** Gives the outcomes as far as they can be known here, and sends nothing. */
  dryRun?: boolean;
  /** Strings for the server's hooks, as `git push -o`. By default `push.pushOption`. */
  pushOptions?: readonly string[];
  /**
   * Runs the `pre-push` hook, and the hooks of a receiving repository on this machine. Without it,
   * a receiver that has hooks is refused, and so are commits whose Git LFS files need uploading.
   */
  hooks?: boolean;
  /** Pushes commits with Git LFS files even though no `pre-push` hook uploads them. */
  skipLfsCheck?: boolean;
  /** The threads that make the pack. By default, or with 0, one for each core. */
  pbParallelism?: number;
}

const aLease: Check<boolean | Map<string, Oid | null>> = (value, name) => {
  if (typeof value === 'boolean') return value;
  if (Object.prototype.toString.call(value) !== '[object Object]') {
    refuse(name, 'a boolean, or an object of ids', value);
  }
  const entries = Object.entries(value as object);
  return new Map(entries.map(([ref, oid]) => [ref, orNull(anOid)(oid, `${name}['${ref}']`)]));
};

const aLine: Check<string> = (value, name) =>
  /^$|\n/.test(aName(value, name)) ? refuse(name, 'one line', value) : (value as string);

export const PUSH_OPTIONS = {
  ...TRANSFER_OPTIONS,
  force: aBoolean,
  forceWithLease: aLease,
  forceIfIncludes: aBoolean,
  setUpstream: aBoolean,
  followTags: aBoolean,
  recurseSubmodules: aRecursion('check', 'on-demand', 'only'),
  atomic: aBoolean,
  prune: aBoolean,
  dryRun: aBoolean,
  pushOptions: listOf(aLine),
  hooks: aBoolean,
  skipLfsCheck: aBoolean,
  pbParallelism: anInteger(0, 256),
};

export type PushSettings = Checked<typeof PUSH_OPTIONS>;
