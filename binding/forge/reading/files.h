// The files of a tree that a search or an archive takes.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "diff/tree_budget.h"
#include "format/tree_format.h"
#include "odb/size_limit.h"

namespace craggy {

struct FileSelection {
  std::vector<std::string> paths;
  uint64_t maxEntries = kMostTreeEntries;
  size_t maxFileSize = kLargestRead;
  uint64_t maxBytes = uint64_t{64} << 30;

  void describe(auto& field) {
    field("paths", paths);
    field("maxEntries", maxEntries);
    field("maxFileSize", maxFileSize);
    field("maxBytes", maxBytes);
  }
};

struct FileVisitor {
  /** Sees each file, link and submodule that the paths match, in Git's order. */
  std::function<void(const std::string& path, const TreeEntry&)> file;
  /** Says whether to go into a folder. Its path ends with a slash; the root's is empty. */
  std::function<bool(const std::string& path, const Object& tree)> enter;
  std::function<void()> leave;
};

void visitFiles(Repo& repo, const Object& tree, const FileSelection& selection,
                const FileVisitor& visitor);

void checkTotalSize(uint64_t bytes, const FileSelection& selection);

}  // namespace craggy
