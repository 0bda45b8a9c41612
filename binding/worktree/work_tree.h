// The one place where the work tree is compared with the index.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "format/oid.h"
#include "paths/path_matcher.h"
#include "runtime/repo.h"

namespace craggy {

struct ScanOptions {
  enum class Untracked { none, folders, files };
  Untracked untracked = Untracked::none;
  bool ignored = false;
  /** Lists the files in an ignored folder, and not the folder. */
  bool entersIgnored = true;
  /** If given, unchanged files renew their stat data in the index, and this is set if any did. */
  bool* refreshed = nullptr;
};

struct WorkTreeChange {
  /** A folder's ends with a slash. */
  std::string path;
  /** Untracked, ignored, added (intent to add), modified, deleted, typechange or conflicted. */
  git_delta_t kind;
};

std::vector<WorkTreeChange> scanWorkTree(Repo& repo, git_index* index, const PathMatcher& paths,
                                         const ScanOptions& options);

struct FileProgress {
  std::optional<std::string> path;
  size_t completedSteps = 0;
  size_t totalSteps = 0;

  void describe(auto& field) {
    field("path", path);
    field("completedSteps", completedSteps);
    field("totalSteps", totalSteps);
  }
};

/** With core.ignoreCase, libgit2 finds and sorts entries without regard to case. These do not. */
std::vector<const git_index_entry*> entriesInOrder(git_index* index);
const git_index_entry* entrySpelled(git_index* index, const std::string& path);
bool ignoresCase(git_index* index);

/** From a tree, or from nothing, to the index. */
Owned<git_diff> stagedChanges(Repo& repo, const std::optional<Oid>& tree, git_index* index,
                              const PathMatcher& paths, uint32_t moreFlags = 0);

void forEachDelta(git_diff* diff, auto&& visit) {
  const size_t count = git_diff_num_deltas(diff);
  for (size_t i = 0; i < count; i++) visit(*git_diff_get_delta(diff, i));
}

/** With a final slash. Throws GIT_EBAREREPO, saying that `action` needs one. */
std::string workTreeOf(Repo& repo, const std::string& action);

enum class OnDisk { nothing, file, link, folder, other };
/** What is at a path, without following a link there. */
OnDisk whatIsAt(const std::string& path);
/** Whether one of the folders on the way from `root` to `path` is a symbolic link. */
bool isBeyondLink(const std::string& root, const std::string& path);

/** Stages a file, a link or a submodule as it is now. */
void addFromWorkTree(git_index* index, const std::string& path);

/** Removes a file or a link, never through a link, and then the folders that it leaves empty. */
void removeFromWorkTree(const std::string& root, std::string path);

/** Whether one pattern of a pathspec names something in the index. An exclusion need not. */
bool matchesAnEntry(git_index* index, const std::string& pattern, bool literal);

}  // namespace craggy
