// Where a new file came from.
#pragma once

#include <optional>
#include <string>

#include "odb/trees.h"

namespace craggy {

struct NamedEntry {
  std::string path;
  PathEntry entry;
};

/** git blame looks among the files that went away, and git log --follow among all. */
enum class Sources { deleted, all };

/** The file of the tree `before` that git takes for the source of `added`, a file of `after`. */
std::optional<NamedEntry> findSource(Repo& repo, const Oid& before, const Oid& after,
                                     const NamedEntry& added, Sources sources);

}  // namespace craggy
