// Three-way merges. Commits are read by our own parser, and only their trees go to libgit2.
#pragma once

#include <functional>
#include <optional>
#include <string>

#include "format/oid.h"
#include "runtime/choice.h"
#include "runtime/repo.h"
#include "worktree/checkout.h"

namespace craggy {

constexpr Choice<git_merge_file_favor_t> kFavors[] = {{"normal", GIT_MERGE_FILE_FAVOR_NORMAL},
                                                      {"ours", GIT_MERGE_FILE_FAVOR_OURS},
                                                      {"theirs", GIT_MERGE_FILE_FAVOR_THEIRS},
                                                      {"union", GIT_MERGE_FILE_FAVOR_UNION}};

struct MergeOptions {
  bool renames = true;
  unsigned renameThreshold = 50;
  std::optional<unsigned> targetLimit;
  std::string favor = "normal";
  bool failOnConflict = false;
  bool skipReuc = false;
  bool noRecursive = false;

  void describe(auto& field) {
    field("renames", renames);
    field("renameThreshold", renameThreshold);
    field("targetLimit", targetLimit);
    field("favor", favor);
    field("failOnConflict", failOnConflict);
    field("skipReuc", skipReuc);
    field("noRecursive", noRecursive);
  }
};

/** The three trees of a merge. Nothing stands for the empty tree. */
struct MergeSides {
  std::optional<Oid> ancestor;
  std::optional<Oid> ours;
  std::optional<Oid> theirs;
};

/** Conflicts are left in the index, whatever `failOnConflict` says. */
Owned<git_index> mergeTrees(Repo& repo, const MergeSides& sides, const MergeOptions& options,
                            uint32_t moreFlags = 0);

/** The tree of the merge base. Several bases are themselves merged first, as in git. */
std::optional<Oid> ancestorTree(Repo& repo, const Oid& ours, const Oid& theirs,
                                const MergeOptions& options);

/** Merges two merge bases to a tree, whatever their conflicts. */
using BaseMerge = std::function<Oid(const MergeSides&)>;
std::optional<Oid> ancestorTreeBy(Repo& repo, const Oid& ours, const Oid& theirs,
                                  const BaseMerge& merge);

/** What a commit changed from a parent, and how git names it in conflict markers. */
struct Change {
  Oid commit{};
  std::optional<Oid> before;
  Oid after{};
  /** The first line of its message. */
  std::string subject;
  std::string message;

  std::string label() const { return hex(commit).substr(0, 7) + " (" + subject + ")"; }
};

/** `mainline` counts parents from 1. A merge needs it, and for others it may be 0. */
Change changeOf(Repo& repo, const Oid& commit, size_t mainline);

/**
 * Applies a change to HEAD, in the index and the work tree, and leaves any conflict there. False if
 * nothing was done: in a dry run, or when `failOnConflict` has put conflicts in the outcome.
 */
bool applyToWorkTree(Repo& repo, const Change& change, const MergeOptions& merging,
                     CheckoutOptions& checkout, Outcome& outcome);

/** Throws `Blocked` unless the index is as HEAD has it. */
void checkNothingStaged(Repo& repo, git_index* index);

/** What git puts in MERGE_MSG: the message, and the repository's conflicts as comments. */
std::string messageWithConflicts(Repo& repo, const std::string& message);

}  // namespace craggy
