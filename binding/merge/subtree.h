// For a merge of a project that one side keeps in a folder: git's `-X subtree`.
#pragma once

#include "odb/trees.h"

namespace craggy {

/**
 * `tree` in the shape of `ours`: put into our folder of that name, or cut down to its own.
 * With an empty `folder`, it takes the one that makes the two most alike.
 */
Oid shiftedLike(Repo& repo, const Oid& ours, const Oid& tree, const std::string& folder);

}  // namespace craggy
