#include "diff/tree_budget.h"

#include <algorithm>
#include <unordered_map>

#include "git/objects.h"
#include "git/tree_format.h"
#include "runtime/cancel.h"

namespace craggy {
namespace {

/** Smaller walks are not worth counting ahead. */
constexpr uint64_t kEntriesBeforeCounting = 20'000;
constexpr uint64_t kPathBytesAnEntry = 128;

struct Counter {
  Repo& repo;
  const uint64_t most;
  std::unordered_map<std::string, uint64_t> known;

  uint64_t inTrees(const Object& from, const Object& to, int depth) {
    checkTreeDepth(depth);
    checkCancelled();
    TreeReader oldReader(from);
    TreeReader newReader(to);
    TreeEntry a;
    TreeEntry b;
    bool hasOld = oldReader.next(a);
    bool hasNew = newReader.next(b);
    uint64_t count = 0;
    while ((hasOld || hasNew) && count <= most) {
      const int order = !hasNew ? -1 : !hasOld ? 1 : compareEntries(a, b);
      count += inEntries(order <= 0 ? a : TreeEntry{}, order >= 0 ? b : TreeEntry{}, depth);
      if (order <= 0) hasOld = oldReader.next(a);
      if (order >= 0) hasNew = newReader.next(b);
    }
    return count;
  }

  uint64_t inEntries(const TreeEntry& a, const TreeEntry& b, int depth) {
    if (a.mode == b.mode && a.oid == b.oid) return 0;
    if (!a.isTree() && !b.isTree()) return 1;
    const std::string pair = std::string(rawOid(a.oid)).append(rawOid(b.oid));
    if (const auto seen = known.find(pair); seen != known.end()) return seen->second;
    const uint64_t count = 1 + inTrees(subtree(a), subtree(b), depth + 1);
    return known[pair] = count;
  }

  Object subtree(const TreeEntry& entry) {
    return entry.isTree() ? readObject(repo, entry.oid, GIT_OBJECT_TREE) : Object{};
  }
};

}  // namespace

uint64_t countChangedEntries(Repo& repo, const Object& from, const Object& to, uint64_t most) {
  return Counter{repo, most}.inTrees(from, to, 0);
}

void failTooManyEntries(uint64_t most) {
  fail("GIT_ELIMIT", GIT_ERROR_TREE,
       "the tree has more than " + std::to_string(most) + " entries at all depths");
}

void TreeBudget::spend(Repo& repo, const std::string& path) {
  const bool countsAhead = ++entries_ == kEntriesBeforeCounting && visitsAll_;
  if (entries_ > most_ || (countsAhead && countChangedEntries(repo, from_, to_, most_) > most_)) {
    failTooManyEntries(most_);
  }
  pathBytes_ += path.size();
  const uint64_t mostBytes = std::max(most_, kMostTreeEntries) * kPathBytesAnEntry;
  if (pathBytes_ <= mostBytes) return;
  fail("GIT_ELIMIT", GIT_ERROR_TREE,
       "the tree's paths take more than " + std::to_string(mostBytes) + " bytes");
}

}  // namespace craggy
