// Moves loose references into packed-refs. No reference changes its value at any moment.
#pragma once

#include "runtime/repo.h"

namespace craggy {

/** For all namespaces. Gives the count of files that it removed. */
size_t packReferences(Repo& repo);

}  // namespace craggy
