// Our own comparisons for status, on all cores.
#pragma once

#include "worktree/work_tree.h"

namespace craggy {

/** Leaves out the submodules that are there, and names them in `submodules`. In no order. */
std::vector<WorkTreeChange> scanFiles(Repo& repo, git_index* index, const PathMatcher& paths,
                                      const ScanOptions& options,
                                      std::vector<std::string>& submodules);

/** The files and folders that are not the same in the tree and the index. */
std::vector<std::string> stagedPaths(Repo& repo, const Oid& tree, git_index* index);

}  // namespace craggy
