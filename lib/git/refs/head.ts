// Where HEAD is, and moving it.
import { defaultIdentity } from '../../base/signature.js';
import type { RepoHandle } from '../../native/handle.js';
import type { Commit } from '../objects/commit.js';
import { readAs } from '../objects/kinds.js';
import { aRefNameIn, Reference } from './reference.js';

export async function head(handle: RepoHandle): Promise<Reference | null> {
  const ref = await handle.call('referenceResolve', 'HEAD');
  return ref && new Reference(handle, ref);
}

export function headSync(handle: RepoHandle): Reference | null {
  const ref = handle.callSync('referenceResolve', 'HEAD');
  return ref && new Reference(handle, ref);
}

export async function setHead(handle: RepoHandle, ref: string | Reference): Promise<void> {
  await handle.call(
    'setHead',
    aRefNameIn(handle)(ref, 'ref'),
    defaultIdentity(handle, 'committer'),
  );
}

export function lastCommit(handle: RepoHandle): Promise<Commit | null> {
  return handle.during(async (lease) => {
    const oid = (await lease.call('referenceResolve', 'HEAD'))?.oid;
    return oid ? readAs(lease, oid, 'commit') : null;
  });
}
