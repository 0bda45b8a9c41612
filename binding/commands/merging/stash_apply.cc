#include "commands/merging/stash_apply.h"

#include "commands/merging/applying.h"
#include "format/commit_format.h"
#include "history/tree_changes.h"
#include "index/closed_folders.h"
#include "index/sparse.h"
#include "refs/revisions.h"
#include "refs/state_refs.h"

namespace craggy {
namespace {

/** Whether a file that is not tracked is at the path, above it or below it. Ignored ones count. */
bool isOccupied(const std::string& root, const std::string& path, const Entries& index) {
  const auto isStray = [&](std::string_view other) {
    const OnDisk kind = whatIsAt(root + std::string(other));
    return kind != OnDisk::nothing && kind != OnDisk::folder &&
           (other == path || !index.find(other));
  };
  if (isStray(path) || anyFolderOf(path, isStray)) return true;
  if (whatIsAt(root + path) != OnDisk::folder) return false;
  return std::ranges::any_of(platform::listDirectory(root + path), [&](const std::string& name) {
    return !index.find(path + '/' + name) && isOccupied(root, path + '/' + name, index);
  });
}

/** They are part of the checkout, so that all is written or nothing. */
std::vector<Move> untrackedMoves(Repo& repo, const Oid& tree, const Entries& index,
                                 const Oid& mergedTree) {
  const Entries files = entriesOfTree(repo, tree);
  SortedPaths places;
  for (const IndexEntry& file : files) places.insert(file.path);
  const Entries merged = entriesAround(repo, mergedTree, places);
  const std::string root = workTreeOf(repo, "applying a stash");
  const auto isFile = [&](std::string_view path) { return !merged.at(path).empty(); };
  std::vector<Move> moves;
  std::vector<std::string> taken;
  for (const IndexEntry& file : files) {
    const IndexEntry* tracked = merged.find(file.path);
    if (tracked && tracked->oid == file.oid) continue;
    if (isOccupied(root, file.path, index) || isFile(file.path) || anyFolderOf(file.path, isFile) ||
        !merged.below(file.path + '/').empty()) {
      taken.push_back(file.path);
    }
    moves.push_back({.path = file.path, .wanted = file.content()});
  }
  if (!taken.empty()) failBlocked("the stash's untracked files exist already", std::move(taken));
  return moves;
}

/** Makes the index hold `tree`. With `keepsNew`, the files that it lacks do not become untracked.
 */
void unstageStash(Repo& repo, Entries& index, const Oid& tree, bool keepsNew) {
  IndexEdits edits(index);
  std::vector<std::string> added;
  for (const auto& [path, old, now] : openStagedChanges(repo, tree, index)) {
    if (old) edits.put({path, old->oid, old->mode});
    if (!old && now) added.push_back(path);
  }
  for (const std::string& path : added) {
    if (keepsNew) edits.put(*index.find(path));
    if (!keepsNew) edits.remove(path);
  }
  index.apply(std::move(edits));
}

bool differOutsideSparsity(Repo& repo, const Oid& one, const Oid& other) {
  Sparsity rules(repo);
  return rules.isOn() && TreeComparer().findChange(repo, one, other, [&](const FileChange& file) {
    return !rules.includes(file.path);
  });
}

}  // namespace

void applyStash(Repo& repo, const Oid& stash, bool restoresIndex, CheckoutOptions& options,
                Outcome& outcome) {
  workTreeOf(repo, "applying a stash");
  const CommitLinks links = parseCommit(readObject(repo, stash, ObjectType::Commit));
  if (links.parents.size() < 2)
    fail(Code::Invalid, Category::Stash, hex(stash) + " is not a stash");
  const auto treeOfParent = [&](size_t at) { return resolveTree(repo, hex(links.parents[at])); };
  IndexLock lock(repo, Extent::cone);
  Entries& index = lock.entries();
  if (index.hasConflicts()) {
    fail(Code::Unmerged, Category::Stash, "cannot apply a stash: the index has conflicts");
  }
  const Oid base = treeOfParent(0);
  const Oid current = writeIndexTree(repo, index);

  const MergeLabels labels{"Stash base",
                           base == current ? "Version stash was based on" : "Updated upstream",
                           "Stashed changes"};
  MergeOptions merging;
  merging.isForWorkTree = true;
  std::optional<Oid> staged;
  if (restoresIndex && treeOfParent(1) != base && treeOfParent(1) != current) {
    const Merge merge = mergeTrees(repo, {base, current, treeOfParent(1)}, labels, merging);
    if (!merge.isClean()) {
      failBlocked("the staged changes do not apply; try without `index`",
                  indexOfMerge(repo, merge).conflictedPaths());
    }
    staged = merge.tree;
  }
  const Merge merge = mergeTrees(repo, {base, current, links.tree}, labels, merging);
  report(merge, outcome);
  CheckoutTarget target = targetOfMerge(repo, merge, options);
  // A change to a file that a sparse checkout leaves out would be neither staged nor on disk.
  target.ignoresSparsity =
      !staged || !merge.isClean() || differOutsideSparsity(repo, *staged, merge.tree);
  target.refusesSameEdit = true;
  if (links.parents.size() > 2) {
    target.untracked = untrackedMoves(repo, treeOfParent(2), index, merge.tree);
  }
  options.baseline = hex(current);
  checkOut(repo, target, options, outcome);
  if (merge.isClean()) unstageStash(repo, index, staged.value_or(current), !staged);
  lock.commit();
  if (!merge.isClean()) setStateRef(repo, "AUTO_MERGE", merge.tree);
}

}  // namespace craggy
