// Merges in memory. Commits are read by our own parser, and only their trees go to libgit2.
#pragma once

#include <optional>
#include <string>

#include "runtime/choice.h"
#include "runtime/oid.h"
#include "runtime/repo.h"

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

}  // namespace craggy
