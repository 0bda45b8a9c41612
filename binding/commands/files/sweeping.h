// Listing untracked files one by one, so that a plan can delete them and nothing else.
#pragma once

#include "worktree/plan.h"
#include "worktree/untracked.h"

namespace craggy {

struct SweepRules {
  Pathspec paths;
  bool takesUntracked = true;
  bool takesIgnored = false;
  /** Else an untracked folder stays. */
  bool takesFolders = false;
  /** Patterns to ignore, which come before all others. */
  std::string excludes;
};

struct Sweep {
  /** As `git clean` prints them, in order: a folder that goes whole stands for what it holds. */
  std::vector<std::string> shown;
  /** For each file and each folder. */
  std::vector<Move> moves;
};

/** What `git clean` would delete. A folder that holds a `.git` is not entered. */
Sweep findSweep(Repo& repo, const Entries& index, const SweepRules& rules);

/**
 * Moves that delete all that is in a folder of the work tree. `folder` ends with a slash, or is
 * empty. It enters the submodules whose repositories are in our git directory, and throws `Blocked`
 * for any other repository. The folder's own `.git` is left out.
 */
std::vector<Move> movesToEmpty(Repo& repo, const std::string& folder);

/** Whether a file that is marked skip-worktree is there and edited. No scan looks at it. */
bool hasHiddenEdit(const WorkFiles& disk, const IndexEntry& entry);

/** Deletes a file, or a folder that is empty by then. */
inline Move deletionOf(std::string path) {
  return {.path = std::move(path), .care = Move::Care::overwritesFile};
}

}  // namespace craggy
