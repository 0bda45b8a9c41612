// rebase.updateRefs: the other branches that point to picked commits follow them.
#pragma once

#include "commands/merging/rebase_state.h"
#include "config/identity.h"

namespace craggy {

/** Adds their steps to a to-do list of picks. A branch that a work tree uses stays behind. */
void planFollowers(Repo& repo, RebaseState& state);
/** Takes such steps from the start of the list. False if there are none. */
bool placeFollowers(RebaseState& state, const Oid& tip);
void moveFollowers(Repo& repo, const RebaseState& state, const Identity& who);

}  // namespace craggy
