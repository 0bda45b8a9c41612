// What a checkout does about filters, beyond libgit2.
#pragma once

#include <set>

#include "worktree/checkout.h"

namespace craggy {

/** Throws GIT_EUNTRUSTED if, by the target's attributes, a path needs a filter that may not run. */
void checkFiltersMayRun(Repo& repo, const CheckoutTarget& target,
                        const std::set<std::string>& paths);

/**
 * Filters files that were written as they are stored. libgit2 reads attributes from the work tree,
 * and so would use the old ones in a checkout that changes them.
 */
void smudgeFiles(Repo& repo, const std::set<std::string>& paths, bool updatesIndex);

}  // namespace craggy
