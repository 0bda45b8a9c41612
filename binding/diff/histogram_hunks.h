// What libgit2/hunks.h does, by the histogram algorithm.
#pragma once

#include "libgit2/hunks.h"

namespace craggy {

/** These take both sides for text. `repo` may be null, if there is no driver. */
void findHistogramHunks(Repo* repo, std::string_view before, std::string_view after,
                        const HunkOptions& options, HunkSink& sink);
std::vector<LineChange> findHistogramChanges(Repo* repo, std::string_view before,
                                             std::string_view after, const HunkOptions& options);

}  // namespace craggy
