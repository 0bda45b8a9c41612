// The changes that `git merge --autostash` put aside. Only MERGE_AUTOSTASH names them, so whatever
// ends a merge must give them back, or put them in the list of stashes.
#pragma once

#include <optional>

#include "format/oid.h"
#include "runtime/repo.h"

namespace craggy {

/** Moves them to the list of stashes, if there are any, and gives their commit. */
std::optional<Oid> shelveAutostash(Repo& repo);
/** Pops what `shelveAutostash` gave. As in git, it stays in the list if it does not apply. */
void restoreAutostash(Repo& repo, const std::optional<Oid>& stash);

}  // namespace craggy
