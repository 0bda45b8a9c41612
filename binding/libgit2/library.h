// libgit2's state for the whole process.
#pragma once

#include <cstddef>

namespace craggy {

/** Starts libgit2, once. It is never shut down, since another worker may be using it. */
void startLibgit2();

/** The `mwindowMappedLimit` setting. */
size_t mappedPackLimit();

}  // namespace craggy
