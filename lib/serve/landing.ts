// The one step in which a push changes the repository: objects leave quarantine, and references move.
import { GitError } from '../base/errors.js';
import type { ReferenceUpdate } from './options.js';
import type { Quarantine } from './quarantine.js';
import type { Session } from './session.js';
import type { Verdicts } from './verdicts.js';

/** The transaction's own messages are not passed on, since they can name files and hidden references. */
const REASONS: Partial<Record<string, string>> = {
  GIT_EMODIFIED: 'the reference has moved; fetch first',
  GIT_EEXISTS: 'its name conflicts with another reference',
  GIT_ELOCKED: 'the reference is locked; try again',
};

/** The last landing in line, by git directory. */
const lines = new Map<string, Promise<unknown>>();

async function inLine(path: string, steps: () => Promise<void>): Promise<void> {
  const turn = (lines.get(path) ?? Promise.resolve()).then(steps, steps);
  lines.set(path, turn);
  try {
    await turn;
  } finally {
    if (lines.get(path) === turn) lines.delete(path);
  }
}

/** Tries them together, and then in halves, until each failure has found its reference. */
async function move(
  session: Session,
  verdicts: Verdicts,
  updates: ReferenceUpdate[],
): Promise<void> {
  try {
    await session.repo.references.transaction(updates, { message: 'push' });
    for (const update of updates) verdicts.moved.add(update);
  } catch (error) {
    const reason = error instanceof GitError ? REASONS[error.code] : undefined;
    // Two of them can be one reference, through a symbolic name.
    const mayPassApart = reason ?? (error as GitError).code === 'GIT_EINVALID';
    if (mayPassApart && updates.length > 1 && !verdicts.isAtomic) {
      await move(session, verdicts, updates.slice(0, updates.length >> 1));
      await move(session, verdicts, updates.slice(updates.length >> 1));
      return;
    }
    verdicts.refuse(updates, reason ?? 'failed to update ref');
    if (!reason) verdicts.fault ??= { error };
  }
}

/**
 * Pushes of this process take turns and look again first, so that the loser of a race leaves no
 * objects. Once the objects have left, the client's going away no longer stops it.
 */
export function land(session: Session, quarantine: Quarantine, verdicts: Verdicts): Promise<void> {
  const { handle, client } = session;
  return inLine(handle.location.commonPath, async () => {
    await verdicts.judge((open) => handle.callUntil(client.signal, 'pushRejudge', open));
    const { open } = verdicts;
    if (open.length === 0) return;
    client.signal.throwIfAborted();
    handle.root.checkOpen();
    const [deletions, others] = [open.filter(({ to }) => !to), open.filter(({ to }) => to)];
    if (others.length > 0) await quarantine.release();
    // Deletions come first, which makes room for `a/b` in place of `a`.
    await move(session, verdicts, deletions.concat(others));
  });
}
