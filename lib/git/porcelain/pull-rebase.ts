// Whether a pull rebases, and from where.
import type { Oid } from '../../base/types.js';
import type { RepoHandle } from '../../native/handle.js';
import type { SequenceSettings } from '../sequencer/options.js';
import { rebaseWith } from '../sequencer/rebase.js';
import { inSession } from '../sequencer/running.js';
import type { MergeResult } from './merge.js';

interface How extends SequenceSettings {
  /** How reflog entries start. */
  action: string;
  autostash: boolean;
  /** The setting that asks for merges to be made again. */
  keepsMerges?: string;
  /** The submodules are to be rebased afterwards. */
  recurses: boolean;
}

/** Where HEAD left the first of these references that exists, which may have been rewritten. */
export async function forkPointOf(handle: RepoHandle, names: string[]): Promise<Oid | null> {
  for (const name of names) {
    if (await handle.call('referenceGet', name)) return handle.call('forkPoint', name, 'HEAD');
  }
  return null;
}

/** Replays HEAD's own commits on `onto`. Null if HEAD has it already, or can move forward to it. */
export async function rebaseHead(
  handle: RepoHandle,
  onto: Oid,
  forkPoint: Oid | null,
  { action, autostash, keepsMerges, recurses, ...settings }: How,
): Promise<MergeResult | null> {
  const before = await handle.call('revParseOid', 'HEAD');
  const basesWith = (oid: Oid): Promise<Oid[]> =>
    handle.callUntil(settings.signal, 'mergeBases', oid, [onto]);
  const isDropped = forkPoint !== null && !(await basesWith(forkPoint)).includes(forkPoint);
  const upstream = isDropped ? forkPoint : onto;
  if (recurses) await handle.callUntil(settings.signal, 'rebaseCheckSubmodules', upstream);
  const bases = await basesWith(before);
  if (bases.includes(before) || (bases.includes(onto) && !isDropped)) return null;

  const what = { upstream, action, keepsMerges };
  const { status, head, conflicts } = await inSession(handle, settings, (session) =>
    rebaseWith({ ...session, env: { GIT_REFLOG_ACTION: action } }, what, { onto, autostash }),
  );
  return status === 'done'
    ? { status: 'rebased', oid: head, conflicts }
    : { status: 'conflicts', oid: null, conflicts };
}
