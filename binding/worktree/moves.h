// What a checkout means for each path, as far as the index and the trees tell.
#pragma once

#include "index/closed_folders.h"
#include "worktree/checkout.h"
#include "worktree/scan.h"

namespace craggy {

struct Moves {
  std::vector<Move> moves;
  /** The paths with a staged change that would be lost. */
  std::set<std::string> blocked;
};

/**
 * Does a checkout's work on the closed folders of a sparse index, or opens them for the moves to do
 * it. Gives the folders that it removed.
 */
SortedPaths settleClosedFolders(Repo& repo, Entries& index, const std::optional<Oid>& baseline,
                                const CheckoutTarget& target, const CheckoutOptions& options,
                                const Pathspec& paths);

/**
 * `changes` is the scan of the work tree, which `force` and `recreateMissing` need. Closed folders,
 * and those that are `gone`, are as the target has them already.
 */
Moves movesFor(Repo& repo, const Entries& index, const std::optional<Oid>& baseline,
               const CheckoutTarget& target, const CheckoutOptions& options, const Pathspec& paths,
               const std::vector<WorkTreeChange>& changes, const SortedPaths& gone);

/** Brings an entry's file in or takes it out, if the rules ask for that and nothing is lost. */
std::optional<Move> moveForSparsity(const IndexEntry& entry, Sparsity& rules);

/** An index as files: one for each conflict, in place of its sides. */
struct IndexAsFiles {
  IndexAsFiles(Repo& repo, const Entries& index, const CheckoutOptions& options,
               const Pathspec& paths);

  Entries files;
  /** Those that are no stored blob, since they have markers. */
  std::map<std::string, Bytes> contents;
  /** The paths that have no file to write, and whose files stay. */
  std::set<std::string> spared;
  /** The files that had to give their names to folders. */
  std::set<std::string> movedAside;
};

}  // namespace craggy
