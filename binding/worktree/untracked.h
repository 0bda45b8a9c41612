// The files that the index does not know, and the rules that ignore some.
#pragma once

#include "paths/ignore_rules.h"
#include "platform/folder.h"
#include "worktree/work_tree.h"

namespace craggy {

/** The .gitignore files of the work tree, and those that a sparse checkout leaves out. */
RuleReader ignoreFiles(Repo& repo, git_index* index);

struct FolderEntry {
  std::string name;
  OnDisk kind;
};

/** All but `.git`. It closes the folder. */
std::vector<FolderEntry> listFolder(platform::Folder& folder);
std::vector<FolderEntry> listFolder(const std::string& path);

bool holdsRepository(const std::string& folder);

/** Sorts what is not tracked into untracked and ignored, as the options ask. */
class UntrackedSearch {
 public:
  UntrackedSearch(Repo& repo, git_index* index, const PathMatcher& paths,
                  const ScanOptions& options, std::vector<WorkTreeChange>& changes);
  void visit(const std::string& path, OnDisk kind);

 private:
  void report(const std::string& path, bool isIgnored);
  bool holdsUntracked(const std::string& folder);

  std::string root_;
  IgnoreRules rules_;
  const PathMatcher& paths_;
  const ScanOptions& options_;
  std::vector<WorkTreeChange>& changes_;
};

}  // namespace craggy
