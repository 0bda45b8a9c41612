// A commit as a change, which a merge can make again or undo.
#pragma once

#include <vector>

#include "merge/merge.h"
#include "odb/needs.h"

namespace craggy {

struct Change {
  Oid commit{};
  std::optional<Oid> before;
  Oid after{};
  /** The first line of its message. */
  std::string subject;
  std::string message;
};

/** `mainline` counts parents from 1. A merge needs it, and for others it may be 0. */
Change changeOf(Repo& repo, const Oid& commit, size_t mainline);

/** How git names the commit in conflict markers. */
std::string labelOf(Repo& repo, const Change& change);

/** As git cherry-pick, onto a tree. */
Merge pickChange(Repo& repo, const Change& change, const std::optional<Oid>& onto,
                 const MergeOptions& options);
/** As git revert, on a tree. */
Merge revertChange(Repo& repo, const Change& change, const std::optional<Oid>& on,
                   const MergeOptions& options);

/** Adds the trees of these commits and of their first parents. False if any is absent. */
bool addTreesOfChanges(Repo& repo, Needs& needs, const std::vector<Oid>& commits);
/** Those, and the files that the commits change: before, after, and as the tree `onto` has them. */
void addChanges(Repo& repo, Needs& needs, const std::vector<Oid>& commits,
                const std::optional<Oid>& onto);

Oid treeOfCommit(Repo& repo, const Oid& commit);

}  // namespace craggy
