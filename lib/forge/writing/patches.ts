import { aBoolean, checkOptions, required, someContent } from '../../base/checks.js';
import type { Oid } from '../../base/types.js';
import { readMailbox } from '../../git/diff/mailbox.js';
import type { Repository } from '../../git/repository.js';
import { handleOf } from '../../native/owners.js';
import { branchSchema, writeBranch, type BranchWriteOptions } from './branch-write.js';

/** What `applyPatch` commits. */
export interface ApplyPatchOptions extends BranchWriteOptions {
  /** One or more patches as emails, as `git format-patch --stdout` writes them. */
  patch: string | Uint8Array;
  /**
   * Merges a patch that does not apply, as `git am --3way`, if the blobs that it names are here.
   * A conflict is `GIT_EMERGECONFLICT`. By default as `am.threeWay` says.
   */
  threeWay?: boolean;
}

/**
 * Makes a commit of each patch, as `git am` does, and gives the last one's id. If any does not
 * apply, that is `GIT_EAPPLYFAIL` and none lands.
 *
 * It reads encoded headers and bodies, and attachments. A header of more than 64 KB is
 * `GIT_EINVALID`. With `threeWay`, a patch that the branch has already makes no commit.
 *
 * @example
 * ```js
 * import { applyPatch } from 'craggy/forge';
 *
 * await applyPatch(repo, { branch: 'main', patch: await repo.formatPatch('main..topic') });
 * ```
 */
export async function applyPatch(repo: Repository, options: ApplyPatchOptions): Promise<Oid> {
  const handle = handleOf(repo);
  const given = checkOptions(options, {
    ...branchSchema(handle),
    patch: someContent,
    threeWay: aBoolean,
  });
  const mails = readMailbox(required(given.patch, 'options.patch'));
  return writeBranch(handle, given, (lease, request) =>
    lease.callUntil(given.signal, 'applyPatch', request, mails, given.threeWay),
  );
}
