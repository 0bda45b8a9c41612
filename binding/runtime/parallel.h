// Spare cores, inside one job.
#pragma once

#include <functional>

#include "runtime/repo.h"

namespace craggy {

/**
 * Calls `body` for each index below `count`, in rising order of start, on this thread and on spare
 * ones. Each thread has its own Repo. Throws the failure with the lowest index.
 */
void parallelFor(Repo& repo, size_t count, const std::function<void(Repo&, size_t)>& body);

}  // namespace craggy
