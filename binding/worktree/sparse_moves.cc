// Sparse checkouts. In a sparse index, they cost by the cone and not by the tree.
#include "index/folder_swaps.h"
#include "worktree/moves.h"

namespace craggy {

SortedPaths settleClosedFolders(Repo& repo, Entries& index, const std::optional<Oid>& baseline,
                                const CheckoutTarget& target, const CheckoutOptions& options,
                                const Pathspec& paths) {
  if (!index.closesFolders) return {};
  if (target.index || !options.paths.empty()) {
    openFolders(repo, index, paths);
    return {};
  }
  FolderSwap swap{baseline, target.tree, options.has("force") || target.discardsStaged};
  for (const IndexEntry& side : target.stages) swap.pinned.insert(side.path);
  for (const Move& move : target.untracked) swap.pinned.insert(move.path);
  openFoldersAround(repo, index, swap.pinned);
  const bool swaps =
      options.updatesIndex() && !options.has("updateOnly") && !target.ignoresSparsity;
  SortedPaths gone = swaps ? swapClosedFolders(repo, index, swap) : SortedPaths();
  openStagedChanges(repo, target.tree, index);
  return gone;
}

std::optional<Move> moveForSparsity(const IndexEntry& entry, Sparsity& rules) {
  if (entry.stage || entry.isIntentToAdd || entry.skipsWorkTree != rules.includes(entry.path))
    return std::nullopt;
  Move move{.path = entry.path, .care = Move::Care::skips, .entries = {{entry}}};
  (entry.skipsWorkTree ? move.wanted : move.old) = entry.content();
  move.entries->front().skipsWorkTree = !entry.skipsWorkTree;
  return move;
}

}  // namespace craggy
