// `git restore --ours`, `--theirs` and `--merge`.
#pragma once

#include "worktree/checkout.h"

namespace craggy {

/** For the matching conflicts: each file becomes that stage's, or goes if there is none. */
std::vector<Move> movesToSide(const Entries& index, const Pathspec& paths, int stage,
                              bool resolves);

/** Puts the matching conflicts that were resolved back into the index. */
void reopenConflicts(Entries& index, const Pathspec& paths);

/** For the matching conflicts: each file gets its markers anew. */
std::vector<Move> movesToMarkers(Repo& repo, const Entries& index, const Pathspec& paths);

}  // namespace craggy
