import type { Oid } from '../../base/types.js';
import type { RepoHandle } from '../../native/handle.js';

/** What has been begun in a work tree, by git or by craggy, and not yet concluded. */
export interface OperationState {
  /** Null if nothing is under way. */
  readonly operation: 'merge' | 'cherry-pick' | 'revert' | 'rebase' | 'am' | 'bisect' | null;
  /** The commits that are being merged, picked, reverted or replayed. */
  readonly heads: readonly Oid[];
  /** The message that is prepared for the next commit, with git's comments. */
  readonly message: string | null;
  /** The branch that is being rebased. */
  readonly branch: string | null;
  /** The step of a rebase or of `git am`, counting from 1. */
  readonly step: number | null;
  /** All its steps. */
  readonly totalSteps: number | null;
}

export async function stateOf(handle: RepoHandle): Promise<OperationState> {
  const { step, totalSteps, ...state } = await handle.call('underWay');
  const count = (text: string | null): number | null => (text ? Number(text) : null);
  return { ...state, step: count(step), totalSteps: count(totalSteps) };
}
