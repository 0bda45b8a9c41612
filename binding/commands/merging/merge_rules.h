// What the settings say of a merge into a branch.
#pragma once

#include <string>

#include "runtime/repo.h"

namespace craggy {

struct BranchMergeRules {
  /** "allow", "only" or "never". */
  std::string fastForward = "allow";
  /** How many of the merged commits the message lists. */
  size_t logLength = 0;
  bool commits = true;
  bool squashes = false;
  bool autostashes = false;
  bool allowsUnrelated = false;
};

/** merge.*, under branch.NAME.mergeOptions. Refuses by name what only git can do. */
BranchMergeRules mergeRulesFor(Repo& repo, const std::string& branch);

}  // namespace craggy
