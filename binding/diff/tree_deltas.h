// The files that differ between two trees. libgit2 also visits every folder that is the same.
#pragma once

#include <functional>
#include <string>

#include "diff/deltas.h"
#include "format/object.h"
#include "runtime/repo.h"

namespace craggy {

/** The most entries that a diff with these options may visit. */
uint64_t mostEntriesFor(const DiffOptions& options);

/** It stops once it has more than `options.maxFiles`. It enters no folder that it `skips`. */
Deltas treeDeltas(Repo& repo, const Object& from, const Object& to, const DiffOptions& options,
                  const std::function<bool(const std::string&)>& skips = nullptr);

}  // namespace craggy
