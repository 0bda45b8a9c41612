// libgit2's state for the whole process.
#pragma once

#include <cstddef>

namespace craggy {

/** Those of `extensions.*` that a repository may have. Opening judges the values of the last two.
 */
constexpr const char* kKnownExtensions[] = {"noop",         "noop-v1",         "worktreeconfig",
                                            "partialclone", "preciousobjects", "objectformat",
                                            "refstorage"};

/** Starts libgit2, once. It is never shut down, since another worker may be using it. */
void startLibgit2();

/** The `mwindowMappedLimit` setting. */
size_t mappedPackLimit();

}  // namespace craggy
