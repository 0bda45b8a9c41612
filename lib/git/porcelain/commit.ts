import { randomUUID } from 'node:crypto';
import { access, rm } from 'node:fs/promises';
import { aBoolean, aSignal, type Checked } from '../../base/checks.js';
import { aSignature, defaultIdentity, type SignatureInput } from '../../base/signature.js';
import { decodeText } from '../../base/text.js';
import type { Abortable, Oid } from '../../base/types.js';
import { configEntries } from '../../native/config-entries.js';
import type { RepoHandle } from '../../native/handle.js';
import type { CommitOrder, CommitSelection, Draft } from '../../native/operations/porcelain.js';
import { reporterOf } from '../../native/reporter.js';
import { Hooks, withHooks } from '../../programs/hooks.js';
import { aSignChoice, signatureFor, type Signer } from '../../programs/signing.js';
import { committingVariables, passMessage } from '../merge/commit-hooks.js';
import { writeSigned } from '../objects/commit-signatures.js';
import { failConflicts } from '../staging/errors.js';
import type { PathOptions } from '../staging/everyday.js';
import { anyValue, aProgressCallback, somePaths, type FileProgress } from '../staging/files.js';

/** Who makes a commit, and which of the user's programs take part. */
export interface CommittingOptions extends Abortable {
  /** By default from the environment and the configuration, or an amended or picked commit's. */
  author?: SignatureInput;
  /** By default from the environment and the configuration, as in git. */
  committer?: SignatureInput;
  /**
   * Signs with the configured key, or with this function. By default as `commit.gpgsign` says.
   *
   * If signing fails, no commit is made. After a conflict, a signed rebase goes on with the
   * configured key, even if it began with a function.
   */
  sign?: boolean | Signer;
  /** Runs the hooks; one that refuses is a `HookError`. By default as the repository was opened. */
  hooks?: boolean;
}

/** How the index is committed. */
export interface CommitIndexOptions extends CommittingOptions, PathOptions {
  /** First stages the changes of all tracked files, as `git commit -a`. */
  all?: boolean;
  /** Commits only the tracked files that match, as they are on disk. What else is staged stays so. */
  paths?: string | readonly string[];
  /** Replaces the last commit. */
  amend?: boolean;
  /** Commits even if nothing changes. Without it, that is `GIT_EUNCHANGED`. */
  allowEmpty?: boolean;
  /** Commits even with an empty message. */
  allowEmptyMessage?: boolean;
  /** Adds the committer's `Signed-off-by` line, unless the message ends with it. */
  signoff?: boolean;
  /** Leaves out the hooks `pre-commit` and `commit-msg`, and runs the others. */
  noVerify?: boolean;
  /** Is told how many files `all` or `paths` has stored, at most 40 times a second. */
  onProgress?: (progress: FileProgress) => unknown;
}

export const COMMITTING_OPTIONS = {
  author: aSignature,
  committer: aSignature,
  sign: aSignChoice,
  hooks: aBoolean,
  signal: aSignal,
};
export const COMMIT_OPTIONS = {
  ...COMMITTING_OPTIONS,
  amend: aBoolean,
  allowEmpty: aBoolean,
  allowEmptyMessage: aBoolean,
  signoff: aBoolean,
  noVerify: aBoolean,
  onProgress: aProgressCallback,
  all: aBoolean,
  paths: anyValue,
  disablePathspecMatch: aBoolean,
};

type Settings = Checked<typeof COMMIT_OPTIONS>;

function selectionFor(handle: RepoHandle, settings: Settings): CommitSelection | undefined {
  const { all, paths, disablePathspecMatch } = settings;
  if (paths === undefined && !all) return undefined;
  if (paths !== undefined && all) throw new TypeError('options.all cannot go with options.paths');
  return {
    pathspec: all ? [] : somePaths(paths, disablePathspecMatch, 'options.paths'),
    disablePathspecMatch,
    progress: reporterOf(handle, settings.onProgress),
  };
}

export function orderFor(
  handle: RepoHandle,
  message: string | undefined,
  settings: Settings,
): CommitOrder {
  const { author, committer, amend, allowEmpty, sign } = settings;
  return {
    message,
    amend,
    allowEmpty,
    allowEmptyMessage: settings.allowEmptyMessage,
    signoff: settings.signoff,
    selection: selectionFor(handle, settings),
    author: author ?? defaultIdentity(handle, 'author'),
    overridesAuthor: author !== undefined,
    committer: committer ?? defaultIdentity(handle, 'committer'),
    sign: sign === undefined ? undefined : sign !== false,
  };
}

async function draft(handle: RepoHandle, order: CommitOrder, signal?: AbortSignal): Promise<Draft> {
  const result = await handle.callUntil(signal, 'commitIndex', order);
  if (result.conflicts.length === 0) return result;
  return failConflicts('cannot commit with conflicts', result.conflicts, {
    code: 'GIT_EUNMERGED',
    category: 'index',
  });
}

/** Commits with no hook. Unless it is signed, that is one job, and so keeps its place in line. */
export async function record(
  handle: RepoHandle,
  order: CommitOrder,
  { sign, signal }: Settings,
): Promise<Oid> {
  const { oid, content, advance } = await draft(handle, order, signal);
  if (oid) return oid;
  const signature = await signatureFor(handle, content, { sign, signal, who: order.committer });
  const signed = await writeSigned(handle, content, signature);
  await handle.callUntil(signal, 'concludeCommit', signed, advance, order.committer);
  return signed;
}

function environmentFor(handle: RepoHandle, { content }: Draft): NodeJS.ProcessEnv {
  const [, name, email, date = ''] = /^author (.*?) ?<(.*)> (.*)$/m.exec(decodeText(content)) ?? [];
  return {
    ...committingVariables(handle),
    GIT_AUTHOR_NAME: name,
    GIT_AUTHOR_EMAIL: email,
    GIT_AUTHOR_DATE: `@${date}`,
  };
}

/** Where the message comes from, as `prepare-commit-msg` is told. */
async function sourceOf({ location }: RepoHandle, order: CommitOrder): Promise<string[]> {
  if (order.message !== undefined) return ['message'];
  if (order.amend) return ['commit', 'HEAD'];
  for (const source of ['squash', 'merge']) {
    const file = `${location.path}${source.toUpperCase()}_MSG`;
    if (
      await access(file).then(
        () => true,
        () => false,
      )
    )
      return [source];
  }
  return [];
}

async function commitWithHooks(
  handle: RepoHandle,
  given: CommitOrder,
  settings: Settings,
): Promise<Oid> {
  const { signal } = settings;
  // pre-commit may stage more, so only after it does an empty commit count as one.
  const first = await draft(handle, { ...given, dryRun: true, allowEmpty: true }, signal);
  const selection = given.selection && { ...given.selection, staged: first.advance.staged };
  const order = { ...given, selection };
  const afterwards = environmentFor(handle, first);
  const env = { ...afterwards, ...(selection && { GIT_INDEX_FILE: selection.indexFile }) };
  const hooks = new Hooks(handle, await configEntries(handle), signal);
  if (!settings.noVerify) await hooks.ask('pre-commit', [], { env });
  const { message, advance } = await draft(handle, { ...order, dryRun: true }, signal);
  const source = await sourceOf(handle, order);
  const edited = await passMessage(handle, hooks, message, {
    file: 'COMMIT_EDITMSG',
    source,
    env,
    onlyPrepares: settings.noVerify,
  });
  // An amended commit's own message stays byte for byte, in its encoding.
  const final = edited === message ? order : { ...order, message: edited, signoff: false };
  const oid = await record(handle, final, settings);
  await hooks.tell('post-commit', [], { env: afterwards });
  if (order.amend) {
    await hooks.tell('post-rewrite', ['amend'], { input: `${advance.from ?? ''} ${oid}\n` });
  }
  return oid;
}

/** As in git, the hooks see the selected files in an index of their own, which they may change. */
async function withIndexForHooks(
  handle: RepoHandle,
  order: CommitOrder,
  settings: Settings,
): Promise<Oid> {
  if (!order.selection) return commitWithHooks(handle, order, settings);
  const indexFile = `${handle.location.path}next-index-${randomUUID()}.lock`;
  try {
    return await commitWithHooks(
      handle,
      { ...order, selection: { ...order.selection, indexFile } },
      settings,
    );
  } finally {
    await rm(indexFile, { force: true });
  }
}

export function commit(
  handle: RepoHandle,
  message: string | undefined,
  settings: Settings,
): Promise<Oid> {
  const order = orderFor(handle, message, settings);
  return withHooks(handle, settings.hooks, (lease) =>
    (lease.hookRunner ? withIndexForHooks : record)(lease, order, settings),
  );
}
