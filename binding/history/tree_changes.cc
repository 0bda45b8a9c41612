#include "history/tree_changes.h"

#include "format/tree_format.h"
#include "odb/needs.h"
#include "runtime/cancel.h"

namespace craggy {
namespace {

constexpr size_t kRecentTrees = 256;
constexpr size_t kLargestRecentTree = 128 << 10;

}  // namespace

Object TreeComparer::read(Repo& repo, const Oid& oid) {
  if (oid == Oid{}) return {};
  recent_.resize(kRecentTrees);
  Object& slot = recent_[OidHash()(oid) % kRecentTrees];
  if (slot.oid == oid) return slot;
  Object tree = readObject(repo, oid, ObjectType::Tree);
  if (tree.data.size() <= kLargestRecentTree) slot = tree;
  return tree;
}

bool TreeComparer::compare(Search& search, const Oid& before, const Oid& after, int depth) {
  if (before == after) return false;
  checkTreeDepth(depth);
  checkCancelled();
  const Object oldTree = read(search.repo, before);
  const Object newTree = read(search.repo, after);
  if (!search.budget) search.budget.emplace(oldTree, newTree, kMostTreeEntries, !search.enter);
  TreeBudget& budget = *search.budget;
  TreeReader oldReader(oldTree);
  TreeReader newReader(newTree);
  TreeEntry oldEntry;
  TreeEntry newEntry;
  bool hasOld = oldReader.next(oldEntry);
  bool hasNew = newReader.next(newEntry);
  const size_t length = search.path.size();
  while (hasOld || hasNew) {
    const int order = !hasNew ? -1 : !hasOld ? 1 : compareEntries(oldEntry, newEntry);
    const PathEntry was = order <= 0 ? PathEntry{oldEntry.oid, oldEntry.mode} : PathEntry{};
    const PathEntry is = order >= 0 ? PathEntry{newEntry.oid, newEntry.mode} : PathEntry{};
    if (was != is) {
      const TreeEntry& entry = order <= 0 ? oldEntry : newEntry;
      search.path.append(entry.name).append(entry.isTree() ? "/" : "");
      budget.spend(search.repo, search.path);
      const bool ends = entry.isTree() ? (!search.enter || search.enter(search.path)) &&
                                             compare(search, was.oid, is.oid, depth + 1)
                                       : search.visit({search.path, was, is});
      if (ends) return true;
      search.path.resize(length);
    }
    if (order <= 0) hasOld = oldReader.next(oldEntry);
    if (order >= 0) hasNew = newReader.next(newEntry);
  }
  return false;
}

bool TreeComparer::findChange(Repo& repo, const Oid& before, const Oid& after, const Visit& visit,
                              const Enter& enter) {
  Search search{repo, visit, enter};
  return withTreesOf(repo, {before, after}, [&] { return compare(search, before, after, 0); });
}

}  // namespace craggy
