// `git restore`, and taking changes back out of the index.
#include "commands/files/conflict_sides.h"
#include "commands/submodule_following.h"
#include "index/closed_folders.h"
#include "refs/given_names.h"
#include "refs/revisions.h"
#include "runtime/exports.h"
#include "worktree/checkout.h"
#include "worktree/staging.h"

namespace craggy {
namespace {

void unstage(Repo& repo, const std::vector<std::string>& pathspec, bool areNames) {
  workTreeOf(repo, "unstaging");
  IndexLock lock(repo, Extent::cone);
  resetEntries(repo, lock.entries(), headTree(repo), Pathspec::ofPatterns(pathspec, areNames));
  lock.commit();
}

struct RestoreOrder {
  std::vector<std::string> pathspec;
  std::optional<std::string> source;
  bool staged = false;
  bool worktree = false;
  bool disablePathspecMatch = false;
  /** The stage to take of a conflict: 2 for ours, and 3 for theirs. */
  int side = 0;
  bool merge = false;

  void describe(auto& field) {
    field("pathspec", pathspec);
    field("source", source);
    field("staged", staged);
    field("worktree", worktree);
    field("side", side);
    field("merge", merge);
    field("disablePathspecMatch", disablePathspecMatch);
  }
};

void checkCanRestore(Repo& repo, const Entries& index, const std::optional<Oid>& tree,
                     const RestoreOrder& order, const Pathspec& paths) {
  std::vector<bool> matched;
  for (const std::string& pattern : order.pathspec) {
    matched.push_back(index.find(pattern) ||
                      (!order.disablePathspecMatch && pattern.starts_with('!')));
  }
  noteMatches(paths, index, matched);
  if (tree && std::ranges::count(matched, false)) {
    for (const PathChange& each : stagedChanges(repo, tree, index, paths)) {
      for (const uint32_t place : paths.patternsMatching(each.path)) matched[place] = true;
    }
  }
  for (size_t place = 0; place < matched.size(); place++) {
    if (matched[place]) continue;
    fail(Code::NotFound, Category::Index,
         "'" + order.pathspec[place] + "' matches no tracked file");
  }
  if (order.side || order.merge) return;
  for (const std::string& path : tree ? std::vector<std::string>() : index.conflictedPaths()) {
    if (!paths.matches(path)) continue;
    fail(Code::Unmerged, Category::Index, "cannot restore '" + path + "': it is in conflict");
  }
}

/** Unlike a reset, it spares a hidden file that the tree lacks, and hides none that it changes. */
void restoreEntries(Repo& repo, Entries& index, const std::optional<Oid>& tree,
                    const Pathspec& paths) {
  IndexEdits edits(index);
  for (const auto& [path, stored, staged] : openStagedChanges(repo, tree, index, paths)) {
    const IndexEntry* entry = index.find(path);
    if (stored) {
      checkPathIsSafe(path, stored->mode);
      edits.put({path, stored->oid, stored->mode});
    } else if (!entry || !entry->skipsWorkTree) {
      edits.remove(path);
    }
  }
  index.apply(std::move(edits));
}

Outcome restore(Repo& repo, const RestoreOrder& order, CheckoutOptions options) {
  workTreeOf(repo, "restoring files");
  CheckoutTarget target{.restores = true};
  if (order.source || (order.staged && !order.side))
    target.tree = resolveTree(repo, order.source.value_or("HEAD"));
  return attempt([&](Outcome& outcome) {
    IndexLock lock(repo, Extent::cone);
    Entries& index = lock.entries();
    openFolders(repo, index, Pathspec::ofPatterns(order.pathspec, order.disablePathspecMatch));
    const Pathspec paths = pathsToOverwrite(index, order.pathspec, order.disablePathspecMatch);
    if (order.merge) reopenConflicts(index, paths);
    checkCanRestore(repo, index, target.tree, order, paths);
    if (order.side) target.untracked = movesToSide(index, paths, order.side, order.staged);
    if (order.merge) target.untracked = movesToMarkers(repo, index, paths);
    std::optional<SubmoduleFollowing> submodules;
    if (order.worktree) {
      options.paths = order.pathspec;
      options.strategy = {"force"};
      if (order.disablePathspecMatch) options.strategy.emplace_back("disablePathspecMatch");
      if (target.tree && !order.staged) options.strategy.emplace_back("dontUpdateIndex");
      if (order.side || order.merge) options.strategy.emplace_back("skipUnmerged");
      if (!target.tree) target.index = &index;
      submodules.emplace(repo, target, options);
      checkOut(repo, target, options, outcome);
    } else if (order.side) {
      IndexEdits edits(index);
      for (Move& move : target.untracked) edits.set(move.path, std::move(*move.entries));
      index.apply(std::move(edits));
    } else if (index.closesFolders && paths.takesAll()) {
      // As in git, a sparse index takes the source's folders whole.
      resetEntries(repo, index, target.tree, paths);
    } else {
      restoreEntries(repo, index, target.tree, paths);
    }
    lock.commit();
    if (submodules) submodules->carryOut();
  });
}

}  // namespace

void registerRestoring(Exports& exports) {
  exports.ordered("unstage", kGiven<unstage>);
  exports.ordered("restore", kGiven<restore>);
}

}  // namespace craggy
