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

/**
 * Nothing if the folder holds no repository. What `ignored` covers is not looked at. With
 * `refusesBroken`, it throws where changes would count but a `.git` leads to no repository.
 */
std::optional<SubmoduleState> inspectSubmodule(const std::string& folder,
                                               SubmoduleIgnore ignored = SubmoduleIgnore::dirty,
                                               bool refusesBroken = false);

}  // namespace craggy
