// The changes that `git merge --autostash` put aside. Only MERGE_AUTOSTASH names them, so whatever
// ends a merge must give them back, or put them in the list of stashes.
#pragma once

#include <optional>

#include "config/identity.h"
#include "worktree/checkout.h"

namespace craggy {

/**
 * Puts the changes to tracked files aside, and gives their commit if there are any. A job ends
 * with this: one that has written files cannot be run again for a partial clone's objects.
 */
Outcome makeAutostash(Repo& repo, const Identity& author, const Identity& committer);
/** Puts a commit in the list of stashes, and gives it back unless it is gone. By default its
 * committer does. */
std::optional<Oid> listAutostash(Repo& repo, const std::optional<Oid>& stash,
                                 const std::optional<Identity>& lister = std::nullopt);
/** As lib/git/staging/entries.ts reads them. */
Bytes unmergedEntries(Repo& repo);

/** Moves them to the list of stashes, if there are any, and gives their commit. */
std::optional<Oid> shelveAutostash(Repo& repo);
/** Pops what `shelveAutostash` gave. As in git, it stays in the list if it does not apply. */
void restoreAutostash(Repo& repo, const std::optional<Oid>& stash);

}  // namespace craggy
