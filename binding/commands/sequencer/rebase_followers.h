// `updateRefs`: the other branches that point to picked commits follow them.
#pragma once

#include "commands/sequencer/state.h"

namespace craggy {

/**
 * Adds their steps to a list. `places` has the picked commits in their old order, each with the one
 * behind which its branches go. A branch that a work tree uses stays behind.
 */
std::vector<TodoStep> withFollowers(Repo& repo, SequenceState& state, std::vector<TodoStep> steps,
                                    const std::vector<std::pair<Oid, Oid>>& places);
/** Takes such steps from the start of the list. False if there are none. */
bool placeFollowers(Repo& repo, SequenceState& state, const Oid& tip);
/** Moves all that it can, and gives the failure of any other. */
std::optional<Error> moveFollowers(Repo& repo, const SequenceState& state, const Identity& who);

}  // namespace craggy
