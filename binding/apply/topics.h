#pragma once

#include "diff/parse.h"
#include "runtime/exports.h"

namespace craggy {

/** Writes the tree that these patches make of `tree`. */
Oid patchTree(Repo& repo, const Oid& tree, const std::vector<ParsedFile>& files);

/** Adds the operations that need both diffs and the repository's index. */
void registerApply(Exports& exports);

}  // namespace craggy
