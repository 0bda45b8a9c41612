// Applying patches to a tree, the index or the work tree.
#pragma once

#include "diff/parse.h"
#include "runtime/repo.h"

namespace craggy {

/** Writes the tree that these patches make of `tree`. */
Oid patchTree(Repo& repo, const Oid& tree, const std::vector<ParsedFile>& files);

}  // namespace craggy
