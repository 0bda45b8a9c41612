// The files that the index does not know, and the rules that ignore some.
#pragma once

#include <unordered_map>

#include "paths/rule_list.h"
#include "platform/folder.h"
#include "worktree/work_tree.h"

namespace craggy {

/** Reads each folder's .gitignore once. libgit2 misses a `!` that undoes another file's rule. */
class IgnoreRules {
 public:
  IgnoreRules(Repo& repo, git_index* index);
  bool ignores(std::string_view path, bool isFolder);

 private:
  struct Folder {
    const Folder* parent = nullptr;
    size_t pathSize = 0;
    bool isIgnored = false;
    RuleList rules;
  };
  const Folder& folderAbove(std::string_view path);

  Repo& repo_;
  git_index* index_;
  std::string root_;
  bool ignoresCase_;
  RuleList general_;
  std::unordered_map<std::string, Folder> folders_;
};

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
