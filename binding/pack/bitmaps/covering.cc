#include "pack/bitmaps/covering.h"

#include <queue>

#include "runtime/cancel.h"

namespace craggy {

// Newest first, so that a few bitmaps answer for all the older tips.
std::vector<UncoveredCommit> walkToBitmaps(Repo& repo, const Bitmaps& bitmaps,
                                           const std::vector<Oid>& tips, Bitset& reached,
                                           OidSet& met) {
  struct Waiting {
    Oid oid;
    CommitLinks links;
    bool operator<(const Waiting& other) const { return links.date < other.links.date; }
  };
  const auto isReached = [&](const Oid& oid) {
    const auto bit = bitmaps.order().find(oid);
    return bit && reached.has(*bit);
  };
  std::priority_queue<Waiting> queue;
  const auto meet = [&](const Oid& oid) {
    checkCancelled();
    if (isReached(oid) || !met.insert(oid).second) return;
    const Object commit = readStored(repo, oid);
    if (commit.type != ObjectType::Commit) failMalformed({oid, ObjectType::Commit});
    queue.push({oid, parseCommit(commit)});
  };
  for (const Oid& tip : tips) meet(tip);
  std::vector<UncoveredCommit> uncovered;
  while (!queue.empty()) {
    const Waiting commit = queue.top();
    queue.pop();
    const auto bit = bitmaps.order().find(commit.oid);
    if (bit && reached.has(*bit)) continue;
    if (bit && bitmaps.covers(*bit)) {
      reached.add(bitmaps.reachOf(*bit));
      continue;
    }
    uncovered.push_back({commit.oid, commit.links.tree});
    for (const Oid& parent : commit.links.parents) meet(parent);
  }
  std::erase_if(uncovered, [&](const UncoveredCommit& commit) { return isReached(commit.oid); });
  return uncovered;
}

}  // namespace craggy
