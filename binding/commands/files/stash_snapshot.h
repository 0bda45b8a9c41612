// The trees that a stash is made of.
#pragma once

#include "paths/pathspec.h"
#include "worktree/plan.h"

namespace craggy {

struct Snapshot {
  Oid index{};
  Oid files{};
  std::optional<Oid> untracked;
  bool hasUntracked = false;
};

/**
 * Stages all that the stash is to hold, so that every file which then goes is a stored one. As in
 * git, it holds the whole index, whatever the `paths`.
 */
Snapshot takeSnapshot(Repo& repo, Entries& index, const Oid& head, const Pathspec& paths,
                      bool includesUntracked, bool includesIgnored);

/**
 * Takes the staged changes out of the files, by their patch in reverse, so that other edits stay.
 * Calls `first` once it is known that they can be. Throws `Blocked` where edits are in the way.
 */
void removeStagedChanges(Repo& repo, Entries& index, const Oid& head,
                         const Reporter<FileProgress>& progress, std::function<void()> first);

/** After a snapshot of untracked files: removes the untracked folders that have no file in them. */
std::vector<Move> movesOfEmptyFolders(Repo& repo, Entries& index, const Oid& kept,
                                      bool includesIgnored);

}  // namespace craggy
