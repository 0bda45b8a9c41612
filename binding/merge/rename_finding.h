// Which files and folders one side of a merge renamed.
#pragma once

#include "merge/places.h"
#include "merge/session.h"

namespace craggy {

/** A file that a side added. With `from`, it is one that the side renamed. */
struct Arrival {
  MergeSide side;
  Place* to;
  Place* from = nullptr;
};

/** For a folder that is gone, how many of its files went to each other folder, as first met. */
using FolderVotes = std::vector<std::pair<std::string, size_t>>;

struct SideRenames {
  std::vector<Arrival> arrivals;
  std::map<std::string, FolderVotes> votes;
};

/** As in git, a file is read only if the merge depends on where it went. */
SideRenames findRenames(MergeSession& session, const SideChanges& changes, MergeSide side);

/** "" for a path at the top. */
inline std::string_view folderOf(std::string_view path) {
  const size_t slash = path.rfind('/');
  return path.substr(0, slash == std::string_view::npos ? 0 : slash);
}

}  // namespace craggy
