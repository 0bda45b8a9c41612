import { aBoolean, aName, oneOf, type Checked } from '../../base/checks.js';
import { reflogAction } from '../../base/environment.js';
import { GitError } from '../../base/errors.js';
import { defaultIdentity, type SignatureInput } from '../../base/signature.js';
import { decodeText } from '../../base/text.js';
import { booleanOf } from '../../native/config-entries.js';
import type { RepoHandle } from '../../native/handle.js';
import type { Signer } from '../../programs/signing.js';
import { shownUrl } from '../../wire/transport/addresses.js';
import type { ConfigView } from '../../wire/transport/config-view.js';
import { TRANSFER_OPTIONS, type TransferOptions } from '../../wire/transport/options.js';
import { Transfer } from '../../wire/transport/transfer.js';
import { severalRemotes } from '../remote/choosing.js';
import { fetchSeveral } from '../remote/commands.js';
import { fetchUrlOf } from '../remote/connect.js';
import type { RemoteDefinition } from '../remote/definition.js';
import { formatFetchHead } from '../remote/fetch-head.js';
import { fetchFrom, fetchRefspecsOf, type FetchResult } from '../remote/fetch.js';
import { branchKey, currentBranch } from '../remote/local-state.js';
import { expansionsOf, trackingName } from '../remote/refspecs.js';
import type { Remote } from '../remote/remote.js';
import { lendConnection } from '../remote/lazy-fetch.js';
import { lendToLfs } from '../remote/lfs-access.js';
import { optionsForSubmodules } from '../remote/recursion.js';
import { promisorOf } from '../remote/promisors.js';
import { aRemoteOf } from '../remote/remotes.js';
import { runCheckout } from '../staging/checkout.js';
import { updateSubmodules } from '../submodules/updating.js';
import { COMMITTING_OPTIONS } from './commit.js';
import { merge, type MergeResult, type MergeSettings } from './merge.js';
import { forkPointOf, rebaseHead } from './pull-rebase.js';

/** What to pull, and how. */
export interface PullOptions extends TransferOptions {
  /** A name or a URL. By default the current branch's remote. */
  remote?: string | Remote;
  /** The remote's branch. By default the current branch's upstream, or of a URL its HEAD. */
  branch?: string;
  /**
   * What to do when both sides have new commits: `fast-forward` fails with `GIT_ENONFASTFORWARD`.
   * By default as `pull.ff`, `branch.NAME.rebase` and `pull.rebase` say, or else `fast-forward`.
   */
  mode?: 'fast-forward' | 'merge' | 'rebase';
  /** Puts local changes aside, and back at the end. By default as the settings say. */
  autostash?: boolean;
  /** As for `fetch`. */
  prune?: boolean;
  /** Of the commits that it makes. By default from the environment and the configuration. */
  committer?: SignatureInput;
  /** As for `commit`. */
  sign?: boolean | Signer;
  /** As for `commit`. */
  hooks?: boolean;
}

/** What a pull did. */
export interface PullResult extends MergeResult {
  /** What its fetch did. */
  readonly fetch: FetchResult;
}

export const PULL_OPTIONS = {
  ...TRANSFER_OPTIONS,
  remote: (value: unknown): unknown => value,
  branch: aName,
  mode: oneOf('fast-forward', 'merge', 'rebase'),
  autostash: aBoolean,
  prune: aBoolean,
  committer: COMMITTING_OPTIONS.committer,
  sign: COMMITTING_OPTIONS.sign,
  hooks: aBoolean,
};

type Settings = Checked<typeof PULL_OPTIONS>;

interface Way {
  rebases?: boolean;
  /** The setting that asks for merges to be made again. */
  keepsMerges?: string;
  /** For a merge. */
  fastForward?: MergeSettings['fastForward'];
  refusesDiverged?: boolean;
  /** `pull.ff` has overruled a rebase, whose setting for an autostash still counts. */
  stashesAsRebase?: boolean;
}

function pullError(message: string, code: string): GitError {
  return new GitError(message, { code, category: 'merge' });
}

function noUpstream(branch: string | null): GitError {
  const reason = branch ? `'${branch}' has no upstream` : 'HEAD is on no branch';
  return pullError(`${reason}; say what to pull with \`branch\``, 'GIT_ENOTFOUND');
}

function wayFor(config: ConfigView, branch: string | null, mode: Settings['mode']): Way {
  if (mode === 'rebase') return { rebases: true, fastForward: 'only' };
  if (mode === 'fast-forward') return { fastForward: 'only' };
  const forward = config.entry('pull.ff');
  const own = branch === null ? undefined : config.entry(branchKey(branch, 'rebase'));
  const choice = mode ? undefined : (own ?? config.entry('pull.rebase'));
  if (forward?.value === 'only') {
    const stashesAsRebase = choice && !/^(|0|no|off|false)$/i.test(choice.value ?? 'true');
    return { fastForward: mode ? 'allow' : 'only', stashesAsRebase };
  }
  if (choice && /^(i|interactive)$/.test(choice.value ?? '')) {
    const message = `${choice.name} is '${choice.value ?? ''}', which only git does; give a mode`;
    throw pullError(message, 'GIT_EUNSUPPORTED');
  }
  const keepsMerges = /^(m|merges)$/.test(choice?.value ?? '') ? choice?.name : undefined;
  if (keepsMerges ?? (choice && booleanOf(choice))) {
    return { rebases: true, keepsMerges, fastForward: 'only' };
  }
  if (forward) return { fastForward: booleanOf(forward) ? 'allow' : 'never' };
  return { refusesDiverged: !mode && !choice };
}

/** The references here that may follow what is pulled, or be it. */
function trackingNames(remote: RemoteDefinition, wanted: string): string[] {
  if (remote.name === null && remote.url === '.') return expansionsOf(wanted);
  const refspecs = fetchRefspecsOf(remote.fetchRefspecs);
  return expansionsOf(wanted).flatMap((name) => trackingName(refspecs, name) ?? []);
}

/** With `submodule.recurse`, a pull that has come to its end updates the submodules. */
async function withSubmodules(
  transfer: Transfer,
  remote: RemoteDefinition,
  rule: 'checkout' | 'rebase',
  result: PullResult,
): Promise<PullResult> {
  if (result.conflicts.length === 0 && transfer.config.boolean('submodule.recurse')) {
    const options = optionsForSubmodules(transfer, fetchUrlOf(remote));
    await updateSubmodules(transfer.handle, { ...options, rule, recursive: true });
  }
  return result;
}

export function pull(repo: RepoHandle, settings: Settings): Promise<PullResult> {
  const lookUp = aRemoteOf(repo, settings.remote, 'fetch');
  const { sign, signal, prune, committer = defaultIdentity(repo, 'committer') } = settings;
  return Transfer.run(repo, settings, async (transfer) => {
    const { handle, config } = transfer;
    if (!(handle.settings.workdir ?? handle.location.workdir)) {
      throw pullError('a pull needs a work tree, and the repository is bare', 'GIT_EBAREREPO');
    }
    const { operation } = await handle.call('underWay');
    if (operation && operation !== 'bisect') {
      throw pullError(`cannot pull during this ${operation}`, 'GIT_EUNMERGED');
    }
    const branch = await currentBranch(handle);
    const way = wayFor(config, branch, settings.mode);
    const wanted = settings.branch ?? (branch ? config.string(branchKey(branch, 'merge')) : null);
    const remote = await lookUp(transfer).catch((error: unknown) => {
      throw wanted || settings.remote !== undefined ? error : noUpstream(branch);
    });
    if (promisorOf(config, remote)) lendConnection(transfer, fetchUrlOf(remote));
    const rebases = way.rebases && !(await handle.call('headState')).isUnborn;
    // Where it is undefined, a merge goes by merge.autoStash.
    const autostash =
      settings.autostash ??
      config.boolean('pull.autostash') ??
      ((way.rebases ?? way.stashesAsRebase)
        ? (config.boolean('rebase.autostash') ?? false)
        : undefined);
    const action = reflogAction(handle, 'pull');
    // Before the first commit nothing can be stashed, so staged files are refused either way.
    if (rebases ? !autostash : way.rebases)
      await runCheckout(handle, {}, (lease) => lease.call('rebaseCheckClean'));
    const forkPoint =
      rebases && wanted ? await forkPointOf(handle, trackingNames(remote, wanted)) : null;

    const refspecs = settings.branch === undefined ? undefined : [settings.branch];
    const { result, fetched } = await fetchFrom(transfer, remote, {
      refspecs,
      prune,
      message: action,
    });
    const takesAll = settings.remote === undefined && settings.branch === undefined;
    const others = (takesAll ? severalRemotes(config, undefined) : null)?.filter(
      (name) => name !== remote.name,
    );
    if (others?.length)
      await fetchSeveral(transfer, others, { prune, message: action, appends: true });
    const [theirs, ...more] = fetched.filter(({ role }) => role === 'merge');
    if (!theirs && !wanted) throw noUpstream(branch);
    if (!theirs)
      throw pullError(`the remote has no '${wanted ?? 'HEAD'}' to merge`, 'GIT_ENOTFOUND');
    await lendToLfs(transfer, fetchUrlOf(remote));
    if (more.length > 0) throw pullError('only git pulls several branches', 'GIT_EUNSUPPORTED');
    if ((await currentBranch(handle)) !== branch) {
      throw pullError('HEAD moved to another branch during the fetch', 'GIT_EMODIFIED');
    }

    const revision = theirs.ref.oid;
    const how = { sign, signal, committer };
    const rebased = rebases
      ? await rebaseHead(handle, revision, forkPoint, {
          ...how,
          action,
          autostash: autostash === true,
          keepsMerges: way.keepsMerges,
          recurses: config.boolean('submodule.recurse') === true,
        })
      : null;
    if (rebased) return withSubmodules(transfer, remote, 'rebase', { ...rebased, fetch: result });
    const line = decodeText(await formatFetchHead([theirs], shownUrl(fetchUrlOf(remote))));
    const source = line
      .trimEnd()
      .split('\t')[2]
      ?.replace(/ of \.$/, '');
    const { fastForward, refusesDiverged = fastForward === 'only' } = way;
    const merged = await merge(
      handle,
      { revision, source, action, autostash, refusesDiverged },
      { ...how, fastForward },
    );
    const rule = rebases ? 'rebase' : 'checkout';
    return withSubmodules(transfer, remote, rule, { ...merged, fetch: result });
  });
}
