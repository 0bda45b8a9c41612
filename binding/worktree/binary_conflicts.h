// libgit2 knows that `-merge` makes a conflict, and then merges the lines of its file all the same.
#pragma once

#include "paths/path_matcher.h"
#include "runtime/repo.h"

namespace craggy {

/** After a checkout of `merged` with these options, gives such files our side, as git does. */
void keepOursOfBinaryConflicts(Repo& repo, const std::string& root, git_index* merged,
                               const PathMatcher& paths, git_checkout_options native);

}  // namespace craggy
