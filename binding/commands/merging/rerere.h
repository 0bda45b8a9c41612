// rerere.enabled: resolutions of conflicts, kept in git's `rr-cache` and used again.
#pragma once

#include "runtime/repo.h"

namespace craggy {

/**
 * After a merge left conflicts: writes the known resolutions, and notes the other conflicts in
 * MERGE_RR. True if `stages`, or else rerere.autoUpdate, staged a file.
 */
bool reuseResolutions(Repo& repo, std::optional<bool> stages = std::nullopt);

/** At a commit: keeps what became of the conflicts that MERGE_RR notes. */
void recordResolutions(Repo& repo);

/** As `git rerere clear`: those conflicts will not be resolved. */
void forgetAwaitedResolutions(Repo& repo);

}  // namespace craggy
