// A file's stat data, as the index keeps it.
#pragma once

#include "platform/folder.h"

namespace craggy {

using platform::statFile;

/** Changes an entry where it is, which keeps the index's cache of trees. */
inline void takeStat(const git_index_entry& entry, git_index_entry stat) {
  stat.mode = entry.mode;
  stat.id = entry.id;
  stat.flags = entry.flags;
  stat.flags_extended = entry.flags_extended;
  stat.path = entry.path;
  const_cast<git_index_entry&>(entry) = stat;
}

}  // namespace craggy
