// A merge of trees by git's rules, whose cost follows what differs and not the size of the trees.
#pragma once

#include <map>
#include <set>

#include "forge/writing/file_merge.h"
#include "merge/trees.h"

namespace craggy {

/** It writes objects along the way, so it belongs under `HeldObjects`. */
class TreeMerge {
 public:
  TreeMerge(Repo& repo, const MergeSides& sides);

  const std::map<std::string, Stages>& conflicts() const { return conflicts_; }
  /** As lib/staging/entries.ts reads them. */
  Bytes formatConflicts() const;

  /** Nothing deletes the file. */
  void resolve(const std::string& path, const std::optional<PathEntry>& entry);
  /** For a merge of bases: each conflict keeps its markers, or else falls back to the ancestor. */
  void resolveAllWithMarkers();
  /** The merged tree, once no conflict is left. */
  Oid write() const;

 private:
  using Renames = std::map<std::string, std::string>;

  void listChanges(const MergeSides& sides);
  Renames renamesBy(size_t side) const;
  void followRename(size_t side, const std::string& from, const std::string& to);
  void followRenames();
  /** Whether a file below it is merged or in conflict. */
  bool isFolder(const std::string& path) const;
  void mergeFiles();
  std::optional<PathEntry> storeWithMarkers(const Stages& stages);

  Repo& repo_;
  FileMerger files_;
  std::optional<Oid> ours_;
  /** Every file that a side changed, until it is merged. */
  std::map<std::string, Stages> conflicts_;
  /** Paths where the sides disagree about a rename, whatever the content. */
  std::set<std::string> disputed_;
  /** Of the files that a side changed: as we have them, and as merged. */
  std::map<std::string, PathEntry> before_;
  std::map<std::string, PathEntry> after_;
};

}  // namespace craggy
