// rerere.enabled: resolutions of conflicts, kept in git's `rr-cache` and used again.
#pragma once

#include "runtime/repo.h"

namespace craggy {

/**
 * After a merge left conflicts: writes the known resolutions, and notes the other conflicts in
 * MERGE_RR. True if rerere.autoUpdate staged a file.
 */
bool reuseResolutions(Repo& repo);

/** At a commit: keeps what became of the conflicts that MERGE_RR notes. */
void recordResolutions(Repo& repo);

}  // namespace craggy
