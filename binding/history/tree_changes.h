// The files that differ between two trees.
#pragma once

#include <functional>
#include <string>

#include "diff/tree_budget.h"
#include "odb/trees.h"

namespace craggy {

/** Mode 0 stands for a side that has no such file. */
struct FileChange {
  const std::string& path;
  PathEntry before;
  PathEntry after;
};

class TreeComparer {
 public:
  /** Whether to look into a folder, whose path ends with a slash. */
  using Enter = std::function<bool(const std::string&)>;
  /** True ends the search. */
  using Visit = std::function<bool(const FileChange&)>;

  /**
   * Visits in git's order, and says whether a visit ended it. A zero id is an empty tree. Too many
   * changes are GIT_ELIMIT.
   */
  bool findChange(Repo& repo, const Oid& before, const Oid& after, const Visit& visit,
                  const Enter& enter = nullptr);

 private:
  struct Search {
    Repo& repo;
    const Visit& visit;
    const Enter& enter;
    std::optional<TreeBudget> budget;
    std::string path;
  };
  bool compare(Search& search, const Oid& before, const Oid& after, int depth);
  Object read(Repo& repo, const Oid& oid);

  /** In a walk, each tree is wanted twice: as a parent's, and then as a child's. */
  std::vector<Object> recent_;
};

}  // namespace craggy
