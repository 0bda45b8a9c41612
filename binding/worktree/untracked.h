// The files that the index does not know.
#pragma once

#include "paths/ignore_rules.h"
#include "repository/submodules.h"
#include "worktree/folder_memory.h"
#include "worktree/scan.h"

namespace craggy {

/** Gives all that a folder holds but `.git`, by the names that the index would have. */
class FolderLister {
 public:
  explicit FolderLister(Repo& repo);
  /** It closes the folder. */
  std::vector<FolderEntry> list(platform::Folder& folder) const;
  std::vector<FolderEntry> list(const std::string& path) const;

 private:
  bool precomposes_;
  bool ignoresCase_;
};

/** Whether it has anything named `.git`, or is our git directory. Its files are not ours to remove.
 */
bool belongsToRepository(Repo& repo, const std::string& folder);

/** Sorts what is not tracked into untracked and ignored, as the options ask. */
class UntrackedSearch {
 public:
  UntrackedSearch(Repo& repo, const Entries& index, const WorkFiles& disk, const Pathspec& paths,
                  const ScanOptions& options, std::vector<WorkTreeChange>& changes);
  /** For a name in a tracked folder that the index lacks, unless it has it in another case. */
  void visitStranger(const std::string& path, OnDisk kind);

 private:
  void visit(const std::string& path, OnDisk kind);
  void report(const std::string& path, OnDisk kind, bool isIgnored);
  bool holdsUntracked(const std::string& folder);

  const Entries& index_;
  const WorkFiles& disk_;
  FolderLister lister_;
  IgnoreRules rules_;
  const Pathspec& paths_;
  const ScanOptions& options_;
  std::vector<WorkTreeChange>& changes_;
};

}  // namespace craggy
