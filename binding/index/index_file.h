// Replacing an index's file while its lock is held.
#pragma once

#include "libgit2/owned.h"

namespace craggy {

/** For the holder of the lock file, which stays. `git_index_write` would want to make it itself. */
void replaceIndexFile(git_index* index);

}  // namespace craggy
