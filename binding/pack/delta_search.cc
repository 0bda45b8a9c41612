// Like objects are sorted together, and each is tried against the few before it. A base always
// comes earlier and is no copied delta, so there can be no circle.
#include "pack/delta_search.h"

#include <list>
#include <span>
#include <tuple>
#include <unordered_map>

#include "format/deflate.h"
#include "odb/objects.h"
#include "pack/delta_maker.h"
#include "pack/fresh_entries.h"

namespace craggy {
namespace {

constexpr size_t kWindowObjects = 10;
/** About what it takes to name a delta's base. */
constexpr uint64_t kBaseCost = 20;
constexpr uint64_t kWindowBytes = 32 << 20;
constexpr uint64_t kSmallestCompared = 64;
/** A comparison holds both objects in memory, so larger ones are sent whole. */
constexpr uint64_t kLargestCompared = 32 << 20;
constexpr uint64_t kLargestComparedAcrossNames = 2 << 20;
constexpr size_t kMostBasesForPath = 4;
/** What does not fit is made again when it is written. */
constexpr int64_t kDeflatedAheadBytes = 32 << 20;

bool isComparable(const PackItem& item) {
  return item.size >= kSmallestCompared && item.size <= kLargestCompared;
}

class DeltaWindow {
 public:
  DeltaWindow(Repo& repo, ItemTable& items, std::atomic<int64_t>& room)
      : repo_(repo), items_(items), room_(room) {}

  void add(uint32_t index) {
    PackItem& item = items_[index];
    Candidate target{index, item.source, item.size};
    if (item.isSent() && isComparable(item)) findDelta(target);
    const bool isRead = item.isSent() && !item.isCopied() && item.base == kNoIndex;
    if (isRead && item.size <= kLargestComparedAcrossNames && room_ > 0) {
      keep(item, {item.type, item.size, deflateWhole(contentOf(target).view())});
    }
    if (!isComparable(item) || target.depth >= kLongestDeltaChain) return;
    bytes_ += target.size;
    window_.push_front(std::move(target));
    while (window_.size() > kWindowObjects || (window_.size() > 1 && bytes_ > kWindowBytes)) {
      bytes_ -= window_.back().size;
      window_.pop_back();
    }
  }

 private:
  struct Candidate {
    uint32_t index;
    /** The pack that has it whole. */
    uint32_t source;
    uint64_t size;
    uint32_t depth = 0;
    std::optional<Bytes> content;
    std::optional<DeltaMaker> maker;
  };

  const Bytes& contentOf(Candidate& candidate) {
    if (candidate.content) return *candidate.content;
    const PackItem& item = items_[candidate.index];
    Object object = readChecked(repo_, item.oid);
    if (object.type != item.type) failMalformed({item.oid, item.type});
    return candidate.content.emplace(std::move(object.data));
  }

  void keep(PackItem& item, PackItem::Deflated entry) {
    if (room_.fetch_sub(static_cast<int64_t>(entry.bytes.size())) <= 0) return;
    entry.bytes.shrink_to_fit();
    item.deflated = std::make_unique<PackItem::Deflated>(std::move(entry));
  }

  bool isWorthTrying(const Candidate& target, const Candidate& base) const {
    const PackItem& a = items_[target.index];
    const PackItem& b = items_[base.index];
    if (a.type != b.type || target.size < base.size / 32) return false;
    if (b.isSent() && base.depth + 1 + a.height > kLongestDeltaChain) return false;
    const bool sharesName = a.hint.ending == b.hint.ending;
    if (!a.isCopied()) {
      return sharesName || std::max(target.size, base.size) <= kLargestComparedAcrossNames;
    }
    // Whoever wrote its pack has looked for a base there.
    return sharesName && base.source != target.source && a.type != ObjectType::Commit;
  }

  void findDelta(Candidate& target) {
    auto chosen = window_.end();
    std::string best;
    // A deep base has to give a shorter delta, which keeps room in the chains for better ones.
    uint64_t costToBeat = target.size * 2 / 3 - kBaseCost;
    for (auto base = window_.begin(); base != window_.end(); ++base) {
      if (!isWorthTrying(target, *base)) continue;
      const uint64_t longest = costToBeat * (kLongestDeltaChain - base->depth) / kLongestDeltaChain;
      if (target.size >= base->size + longest) continue;
      if (!base->maker) base->maker.emplace(contentOf(*base));
      const std::string_view content = contentOf(target).view();
      auto delta =
          base->maker->resembles(content) ? base->maker->make(content, longest) : std::nullopt;
      if (!delta) continue;
      best = std::move(*delta);
      chosen = base;
      costToBeat = best.size() * kLongestDeltaChain / (kLongestDeltaChain - base->depth) - 1;
    }
    if (chosen == window_.end()) return;
    PackItem& item = items_[target.index];
    std::string bytes = deflateWhole(best);
    if (item.isCopied() && bytes.size() + kBaseCost >= item.end - item.offset) return;
    item.source = kNoIndex;
    item.base = chosen->index;
    target.depth = chosen->depth + 1;
    keep(item, {ObjectType::RefDelta, best.size(), std::move(bytes)});
    window_.splice(window_.begin(), window_, chosen);
  }

  Repo& repo_;
  ItemTable& items_;
  std::atomic<int64_t>& room_;
  /** The most promising first. */
  std::list<Candidate> window_;
  uint64_t bytes_ = 0;
};

/** What would be sent whole, and what the other side has at the same paths. */
std::vector<uint32_t> listCandidates(const ItemTable& items) {
  std::vector<uint32_t> candidates;
  std::unordered_map<uint32_t, size_t> basesAtPath;
  for (uint32_t index = 0; index < items.size(); index++) {
    const PackItem& item = items[index];
    if (!item.isSent() || item.base != kNoIndex) continue;
    candidates.push_back(index);
    if (item.type == ObjectType::Tree || item.type == ObjectType::Blob) {
      basesAtPath.try_emplace(item.hint.pathHash);
    }
  }
  for (uint32_t index = 0; index < items.size(); index++) {
    const PackItem& item = items[index];
    if (item.role != PackItem::Role::base || item.type == ObjectType::Commit) continue;
    const auto path = basesAtPath.find(item.hint.pathHash);
    if (path != basesAtPath.end() && path->second++ < kMostBasesForPath) {
      candidates.push_back(index);
    }
  }
  return candidates;
}

void measureCandidate(Repo& repo, PackItem& item) {
  if (item.isCopied()) return;
  // A partial clone may lack a base, which then counts as too small.
  const ObjectHeader header = item.isSent()
                                  ? readHeader(repo, item.oid)
                                  : findHeader(repo, item.oid).value_or(ObjectHeader{item.type});
  item.type = header.type;
  item.size = header.size;
}

/** Into runs for the threads, between one name and the next where it can. */
std::vector<std::span<const uint32_t>> splitCandidates(const ItemTable& items,
                                                       std::span<const uint32_t> sorted) {
  constexpr size_t kShortRun = 256;
  constexpr size_t kLongRun = 4096;
  std::vector<std::span<const uint32_t>> runs;
  while (!sorted.empty()) {
    size_t length = std::min(sorted.size(), kShortRun);
    const uint64_t ending = items[sorted[length - 1]].hint.ending;
    const size_t longest = std::min(sorted.size(), kLongRun);
    while (length < longest && items[sorted[length]].hint.ending == ending) length++;
    runs.push_back(sorted.first(length));
    sorted = sorted.subspan(length);
  }
  return runs;
}

}  // namespace

void planDeltas(Crew& crew, ItemTable& items) {
  std::vector<uint32_t> candidates = listCandidates(items);
  const auto isFromFirstPack = [&](uint32_t index) {
    return items[index].isCopied() && items[index].source == items[candidates.front()].source;
  };
  if (std::ranges::all_of(candidates, isFromFirstPack)) return;
  crew.shareSteps(candidates.size(),
                  [&](Repo& repo, size_t i) { measureCandidate(repo, items[candidates[i]]); });
  // The larger first, since a delta that removes is shorter than one that adds.
  std::ranges::sort(candidates, {}, [&](uint32_t index) {
    const PackItem& item = items[index];
    return std::tuple(item.type, item.hint.ending, item.hint.pathHash, item.isSent(), ~item.size,
                      index);
  });
  const auto runs = splitCandidates(items, candidates);
  std::atomic<int64_t> room = kDeflatedAheadBytes;
  crew.startPhase("compressing", std::ranges::count_if(candidates, [&](uint32_t index) {
                    return items[index].isSent();
                  }));
  crew.share(runs.size(), [&](Repo& repo, size_t run) {
    DeltaWindow window(repo, items, room);
    for (const uint32_t index : runs[run]) {
      checkCancelled();
      window.add(index);
      if (items[index].isSent()) crew.advance(1);
    }
  });
}

}  // namespace craggy
