// The one place where files are written to the work tree.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "index/index.h"
#include "runtime/callback.h"
#include "worktree/work_tree.h"

namespace craggy {

struct CheckoutOptions {
  std::vector<std::string> strategy;
  std::vector<std::string> paths;
  std::vector<std::string> notifyFlags;
  bool disableFilters = false;
  unsigned dirMode = 0;
  unsigned fileMode = 0;
  int fileOpenFlags = 0;
  /** A revision for what the files are expected to be. By default, HEAD. */
  std::optional<std::string> baseline;
  std::optional<std::string> targetDirectory;
  Reporter<FileProgress> progress;
  /** Files to leave alone in a checkout of the whole tree. */
  std::vector<std::string> spared;

  bool has(std::string_view name) const;
  bool isDryRun() const { return has("none"); }
  bool updatesIndex() const { return !isDryRun() && !targetDirectory && !has("dontUpdateIndex"); }

  void describe(auto& field) {
    field("strategy", strategy);
    field("paths", paths);
    field("notifyFlags", notifyFlags);
    field("disableFilters", disableFilters);
    field("dirMode", dirMode);
    field("fileMode", fileMode);
    field("fileOpenFlags", fileOpenFlags);
    field("baseline", baseline);
    field("targetDirectory", targetDirectory);
    field("progress", progress);
  }
};

/** A tree, or else an index, whose conflicts are written with markers that bear these labels. */
struct CheckoutTarget {
  std::optional<Oid> tree;
  git_index* index = nullptr;
  std::string ancestorLabel = "base";
  std::string ourLabel = "ours";
  std::string theirLabel = "theirs";
};

/** What a call that changes the work tree gives JavaScript, which makes errors with data of it. */
struct Outcome {
  /** As lib/staging/checkout.ts reads them. */
  std::string notices;
  std::string refusal;
  std::vector<std::string> blocked;
  Bytes conflicts;
  /** Of a merge. A conflict may have no path: see `Merge::hasUnplacedFiles`. */
  bool hasConflict = false;
  std::vector<std::string> messages;
  std::optional<Oid> oid;

  void describe(auto& field) {
    Bytes noticeBytes(std::move(notices));
    field("notices", noticeBytes);
    field("refusal", refusal);
    field("blocked", blocked);
    field("conflicts", conflicts);
    field("hasConflict", hasConflict);
    field("messages", messages);
    field("oid", oid);
  }
};

/** GIT_ECONFLICT, with the paths whose local changes are in the way. */
struct Blocked : Error {
  std::vector<std::string> paths;
};
[[noreturn]] void failBlocked(const std::string& lead, std::vector<std::string> paths);

/** Runs `steps`, and puts a `Blocked` that they throw in the outcome. */
Outcome attempt(const std::function<void(Outcome&)>& steps);

/**
 * Changes the files and the repository's index in memory. The caller holds the IndexLock, and
 * commits it. Throws `Blocked` before any change; once files are being written, it is not aborted.
 */
void checkOut(Repo& repo, const CheckoutTarget& target, CheckoutOptions& options, Outcome& outcome);

/** Makes the entries that match `paths` those of the tree. */
void resetEntries(Repo& repo, git_index* index, const std::optional<Oid>& tree,
                  const PathMatcher& paths);

}  // namespace craggy
