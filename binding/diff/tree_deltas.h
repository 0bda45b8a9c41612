// The files that differ between two trees. libgit2 also visits every folder that is the same.
#pragma once

#include "diff/deltas.h"
#include "format/object.h"
#include "runtime/repo.h"

namespace craggy {

/** The most entries that a diff with these options may visit. */
uint64_t mostEntriesFor(const DiffOptions& options);

/** It stops once it has more than `options.maxFiles`. */
Deltas treeDeltas(Repo& repo, const Object& from, const Object& to, const DiffOptions& options);

/** The paths, in the form that libgit2 takes. `strings` keeps the array. */
git_strarray pathspecOf(const DiffOptions& options, std::vector<char*>& strings);

}  // namespace craggy
