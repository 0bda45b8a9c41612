// What state another repository inside the work tree is in.
#pragma once

#include "repository/submodules.h"

namespace craggy {

struct SubmoduleState {
  /** Nothing before its first commit. */
  std::optional<Oid> head;
  bool hasStaged = false;
  bool hasEdits = false;
  bool hasUntracked = false;
};

/** Nothing if the folder holds no repository. What `ignored` covers is not looked at. */
std::optional<SubmoduleState> inspectSubmodule(const std::string& folder,
                                               SubmoduleIgnore ignored = SubmoduleIgnore::dirty);

}  // namespace craggy
