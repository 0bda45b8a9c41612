#include "diff/tree_budget.h"

#include <algorithm>
#include <unordered_map>

#include "diff/tree_pairs.h"
#include "odb/needs.h"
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
    uint64_t count = 0;
    forEachPair(from, to, [&](const TreeEntry& a, const TreeEntry& b) {
      count += inEntries(a, b, depth);
      return count <= most;
    });
    return count;
  }

  uint64_t inEntries(const TreeEntry& a, const TreeEntry& b, int depth) {
    if (a.mode == b.mode && a.oid == b.oid) return 0;
    if (!a.isTree() && !b.isTree()) return 1;
    const std::string pair = std::string(rawOid(a.oid)).append(rawOid(b.oid));
    if (const auto seen = known.find(pair); seen != known.end()) return seen->second;
    const uint64_t count = 1 + inTrees(subtreeOf(repo, a), subtreeOf(repo, b), depth + 1);
    return known[pair] = count;
  }
};

}  // namespace

uint64_t countChangedEntries(Repo& repo, const Object& from, const Object& to, uint64_t most) {
  return withTreesOf(repo, {from.oid, to.oid}, [&] {
    return Counter{repo, most}.inTrees(from, to, 0);
  });
}

void failTooManyEntries(uint64_t most) {
  fail(Code::Limit, Category::Tree,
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
  fail(Code::Limit, Category::Tree,
       "the tree's paths take more than " + std::to_string(mostBytes) + " bytes");
}

}  // namespace craggy
