// Changing a folder outside the cone by giving it another tree, with no look at its files.
#pragma once

#include <optional>

#include "index/closed_folders.h"

namespace craggy {

struct FolderSwap {
  /** A folder whose staged tree is not this one's stays, unless `discardsStaged`. */
  std::optional<Oid> from;
  std::optional<Oid> to;
  bool discardsStaged = false;
  /** The paths that are to get entries of their own. */
  SortedPaths pinned;
};

/** Adds, changes and removes closed folders as `to` has them. Gives those that `to` lacks. */
SortedPaths swapClosedFolders(Repo& repo, Entries& index, const FolderSwap& swap);

}  // namespace craggy
