// Bringing a stash's changes back.
#pragma once

#include "worktree/checkout.h"

namespace craggy {

/** Throws `Blocked` before any change. Conflicts are left in the index, and put in the outcome. */
void applyStash(Repo& repo, const Oid& stash, bool restoresIndex, CheckoutOptions& options,
                Outcome& outcome);

}  // namespace craggy
