// The post-checkout hook.
import { zeroOid } from '../../base/ids.js';
import type { Oid } from '../../base/types.js';
import type { RepoHandle } from '../../native/handle.js';
import { Hooks, withHooks } from '../../programs/hooks.js';

async function headOf(handle: RepoHandle): Promise<Oid> {
  return (await handle.call('referenceResolve', 'HEAD'))?.oid ?? zeroOid(handle.objectFormat);
}

/** Runs `move`, and then the hook. As in git, its failure is the call's, and undoes nothing. */
export function withPostCheckout(
  repo: RepoHandle,
  how: { hooks?: boolean; signal?: AbortSignal; isOfPaths?: boolean },
  move: (handle: RepoHandle) => Promise<unknown>,
): Promise<void> {
  return withHooks(repo, how.hooks, async (handle) => {
    // With no hooks nothing is awaited, so that the move keeps its place in line. Else this waits
    // in line, and HEAD is read after the writes that were called before.
    const hooks = handle.hookRunner && (await Hooks.of(handle, how.signal));
    const before = hooks && (await headOf(handle));
    await move(handle);
    if (before)
      await hooks.ask('post-checkout', [before, await headOf(handle), how.isOfPaths ? '0' : '1']);
  });
}
