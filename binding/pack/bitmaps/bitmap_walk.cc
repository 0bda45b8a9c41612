#include "pack/bitmaps/bitmap_walk.h"

#include <queue>

#include "config/config.h"
#include "odb/object_store.h"
#include "runtime/cancel.h"

namespace craggy {

std::optional<BitmapWalk> BitmapWalk::open(Repo& repo) {
  if (!configBool(repo, "pack.useBitmaps").value_or(true)) return std::nullopt;
  for (const std::string& dir : ObjectStore::of(repo).objectsDirs()) {
    if (auto bitmaps = Bitmaps::load(dir, repo.objectFormat()))
      return BitmapWalk(repo, std::move(bitmaps));
  }
  return std::nullopt;
}

std::vector<UncoveredCommit> BitmapWalk::walkTheirs(const std::vector<Oid>& commits) {
  return walk(commits, theirs_);
}

std::vector<UncoveredCommit> BitmapWalk::walkOurs(const std::vector<Oid>& commits) {
  ours_ = theirs_;
  std::vector<UncoveredCommit> uncovered = walk(commits, ours_);
  ours_.remove(theirs_);
  return uncovered;
}

std::function<bool(const Oid&)> BitmapWalk::isTheirs() const {
  return [bitmaps = bitmaps_, theirs = theirs_](const Oid& oid) {
    const auto bit = bitmaps->order().find(oid);
    return bit && theirs.has(*bit);
  };
}

size_t BitmapWalk::addOurs(ItemTable& items, bool takesCommits, bool takesBlobs) const {
  // In batches, so that the waits for memory overlap.
  constexpr size_t kBatch = 64;
  std::vector<PackItem> batch;
  const auto addBatch = [&] {
    checkCancelled();
    for (const PackItem& item : batch) items.prefetch(item.oid);
    for (const PackItem& item : batch) items.add(item.oid, item.type, item.role, item.hint);
    batch.clear();
  };
  const uint32_t before = items.size();
  items.reserve(ours_.count() + ours_.count() / 8);
  ours_.forEach([&](uint32_t bit) {
    const ObjectType type = bitmaps_->typeOf(bit);
    if ((type == ObjectType::Commit && !takesCommits) || (type == ObjectType::Blob && !takesBlobs))
      return;
    batch.push_back({bitmaps_->order().oidOf(bit), type, {.nameHash = bitmaps_->nameHashAt(bit)}});
    if (batch.size() == kBatch) addBatch();
  });
  addBatch();
  return items.size() - before;
}

void BitmapWalk::reduceHints(ItemTable& items) {
  for (PackItem& item : items) item.hint.ending = item.hint.pathHash = item.hint.nameHash;
}

// Newest first, so that a few bitmaps answer for all the older tips.
std::vector<UncoveredCommit> BitmapWalk::walk(const std::vector<Oid>& tips, Bitset& reached) {
  const Bitmaps& bitmaps = *bitmaps_;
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
    if (isReached(oid) || !met_.insert(oid).second) return;
    const Object commit = readStored(repo_, oid);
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
