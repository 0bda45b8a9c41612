// A merge of trees whose cost follows what differs, and not the size of the trees.
#pragma once

#include <array>
#include <map>

#include "git/trees.h"
#include "merge/trees.h"

namespace craggy {

/** It writes objects along the way, so it belongs under `HeldObjects`. */
class TreeMerge {
 public:
  TreeMerge(Repo& repo, const MergeSides& sides);

  /** The ancestor, ours and theirs. */
  using Conflict = std::array<std::optional<PathEntry>, 3>;
  const std::map<std::string, Conflict>& conflicts() const { return conflicts_; }
  /** As lib/staging/entries.ts reads them. */
  Bytes formatConflicts() const;

  /** Nothing deletes the file. */
  void resolve(const std::string& path, const std::optional<PathEntry>& entry);
  /** The merged tree, once no conflict is left. */
  Oid write() const;

 private:
  void gatherRenamed(git_index* index);

  Repo& repo_;
  std::optional<Oid> ours_;
  /** Of the files that differ between any two sides: as we have them, and as merged. */
  std::map<std::string, PathEntry> before_;
  std::map<std::string, PathEntry> after_;
  std::map<std::string, Conflict> conflicts_;
};

}  // namespace craggy
