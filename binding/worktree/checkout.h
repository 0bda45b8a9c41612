// Moving the index and the work tree to a tree, or to another index.
#pragma once

#include "index/index.h"
#include "index/index_trees.h"
#include "worktree/plan.h"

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

struct CheckoutTarget {
  /** With neither this nor `index`, there are to be no files. */
  std::optional<Oid> tree;
  /** Its conflicts are written with markers. */
  const Entries* index = nullptr;
  /** The sides of a merge's conflicts, which take the place of those paths' entries. */
  std::vector<IndexEntry> stages;
  /** Files to write that the index is not to have, unless their moves say so. */
  std::vector<Move> untracked;

  /** As `git reset --merge`: what is staged gives way, and only other changes are kept safe. */
  bool discardsStaged = false;
  /** As `git rebase --abort`: `force` discards changes to tracked files, but no other file. */
  bool keepsUntracked = false;
  /** As `git restore`: a forced checkout of paths also removes the files that the target lacks. */
  bool restores = false;
  /** Writes the files that change even where a sparse checkout would leave them out. */
  bool ignoresSparsity = false;
  /** For a stash, which git does not apply twice: see `PlanOptions`. */
  bool refusesSameEdit = false;
  /** For a stash: not even an ignored file gives way, and a refusal names the untracked files. */
  bool keepsIgnored = false;
  /** Is called once it is known that nothing is in the way. */
  std::function<void()> beforeWriting;
};

/** What a call that changes the work tree gives JavaScript, which makes errors with data of it. */
struct Outcome {
  /** As lib/git/staging/checkout.ts reads them. */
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

/** As in git, a pattern that is the name of a tracked file does not go on to discard others. */
Pathspec pathsToOverwrite(const Entries& index, const std::vector<std::string>& paths,
                          bool areNames);

}  // namespace craggy
