// How to merge: what the caller asks for, and what the configuration adds.
#pragma once

#include "merge/lines.h"

namespace craggy {

/** lib/git/merge/files.ts documents each field. */
struct LineOptions {
  std::string favor = "normal";
  std::optional<std::string> diffAlgorithm;
  bool ignoreAllSpace = false;
  bool ignoreSpaceChange = false;
  bool ignoreSpaceAtEol = false;
  bool ignoreCrAtEol = false;

  void describe(auto& field) {
    field("favor", favor);
    field("diffAlgorithm", diffAlgorithm);
    field("ignoreAllSpace", ignoreAllSpace);
    field("ignoreSpaceChange", ignoreSpaceChange);
    field("ignoreSpaceAtEol", ignoreSpaceAtEol);
    field("ignoreCrAtEol", ignoreCrAtEol);
  }
};

/** lib/git/merge/trees.ts documents each field. */
struct MergeOptions : LineOptions {
  std::optional<bool> renames;
  std::optional<int> renameThreshold;
  std::optional<uint32_t> targetLimit;
  std::optional<bool> renormalize;
  /** Empty to guess the folder. */
  std::optional<std::string> subtree;
  bool failOnConflict = false;
  bool noRecursive = false;
  /** As git merge and git merge-tree differ: only the first obeys diff.algorithm. */
  bool isForWorkTree = false;
  /** False beats merge.directoryRenames. */
  bool followsFolders = true;
  /** New objects are held where no other handle can read them. */
  bool usesOneHandle = false;

  void describe(auto& field) {
    LineOptions::describe(field);
    field("renames", renames);
    field("renameThreshold", renameThreshold);
    field("targetLimit", targetLimit);
    field("renormalize", renormalize);
    field("subtree", subtree);
    field("failOnConflict", failOnConflict);
    field("noRecursive", noRecursive);
  }
};

/** What becomes of a new file in a folder that the other side moved: merge.directoryRenames. */
enum class FolderMoves : uint8_t { ignore, conflict, follow };

struct MergeSettings {
  LineMergeOptions lines;
  bool findsRenames = true;
  int renameThreshold = 50;
  uint64_t renameLimit = 0;
  FolderMoves folderMoves = FolderMoves::conflict;
  bool renormalizes = false;
  bool usesOneHandle = false;
  /** How many merges wait for this one, as their base. */
  size_t depth = 0;
};

LineMergeOptions lineMergeOptionsOf(const LineOptions& options);
MergeSettings mergeSettingsOf(Repo& repo, const MergeOptions& options);
/** merge.conflictStyle. */
ConflictStyle configuredConflictStyle(Repo& repo);

}  // namespace craggy
