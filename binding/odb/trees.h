// Finding a path in a tree, and making a tree from another.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "odb/objects.h"

namespace craggy {

struct PathEntry {
  Oid oid{};
  uint32_t mode = 0;

  bool operator==(const PathEntry&) const = default;
  void describe(auto& field) {
    field("oid", oid);
    field("filemode", mode);
  }
};

/** The entry at a literal path. A final slash asks for a tree; the empty path is the root. */
std::optional<PathEntry> findPath(Repo& repo, Object tree, std::string_view path);

struct TreeUpdate {
  std::string path;
  /** Nothing removes the path. */
  std::optional<PathEntry> entry;

  void describe(auto& field) {
    field("path", path);
    field("entry", entry);
  }
};

/** Applies the updates in order, and writes the trees on their paths. Emptied trees go away. */
Oid updateTree(Repo& repo, const std::optional<Oid>& base, const std::vector<TreeUpdate>& updates);

}  // namespace craggy
