// What git checks before a checkout, and libgit2 does not.
#pragma once

#include <map>
#include <set>

#include "odb/trees.h"
#include "worktree/checkout.h"

namespace craggy {

/**
 * libgit2 compares files with the baseline, and never with the index. So it loses staged changes,
 * writes through symbolic links, and stops halfway at a folder that is not empty.
 */
struct CheckoutPlan {
  std::optional<Oid> baseline;
  /** Changes to the baseline that lead libgit2 to git's result. Nothing removes the path. */
  std::map<std::string, std::optional<PathEntry>> pretended;
  /** Paths that the target lacks, and that libgit2 does not get to see. */
  std::vector<std::string> dropped;
  /** Files that replace a folder. libgit2 forgets `a` if there is also a name such as `a.b`. */
  std::vector<std::string> replacingFolders;
  /** Submodules that the target lacks. Their files stay, where libgit2 would delete them. */
  std::set<std::string> keptSubmodules;
  /** Submodules that only the index lacks. libgit2 would refuse their files, or delete them. */
  std::map<std::string, PathEntry> returningSubmodules;
  /** Paths with local changes that would be lost. */
  std::set<std::string> blocked;
  /** Links and folders that a forced checkout removes first. */
  std::set<std::string> obstacles;
  bool changesAttributes = false;
};

/** As in git, a pattern that is the name of a tracked file does not go on to discard others. */
std::vector<PathspecItem> itemsToOverwrite(git_index* index, const std::vector<std::string>& paths,
                                           bool areNames);

/** The tree that the files are expected to match. */
std::optional<Oid> baselineOf(Repo& repo, const CheckoutOptions& options);

/** Only looks. `root` is where the files go, with a final slash. */
CheckoutPlan planCheckout(Repo& repo, const std::string& root, const CheckoutTarget& target,
                          const CheckoutOptions& options, const PathMatcher& paths);

}  // namespace craggy
