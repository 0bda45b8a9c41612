#include "odb/delta_bases.h"

#include <array>
#include <list>
#include <mutex>
#include <utility>
#include <vector>

#include "runtime/cache_budget.h"

namespace craggy {
namespace {

// In parts, so that threads seldom wait for each other.
constexpr size_t kBaseShards = 8;
constexpr size_t kBookkeepingPerBase = 192;

struct BasePlace {
  const PackFile* pack;
  uint64_t offset;
  bool operator==(const BasePlace&) const = default;
};

/** Never 0. The low bits choose a shard, and the others a slot. */
uint32_t hashOf(const BasePlace& place) {
  const uint64_t mixed = (place.offset ^ std::hash<const void*>()(place.pack)) * 0x9E3779B97F4A7C15;
  return mixed >> 32 | 0x80000000;
}

using Bases = std::list<std::pair<BasePlace, Unpacked>>;

/** Open addressing, at most half full: most look-ups miss, and this way touch one cache line. */
class BaseIndex {
 public:
  std::optional<Bases::iterator> find(const BasePlace& place) const {
    const Slot& slot = slots_[slotOf(place)];
    return slot.hash != 0 ? std::optional(slot.base) : std::nullopt;
  }

  void add(Bases::iterator base) {
    if (2 * (count_ + 1) > slots_.size()) {
      for (const Slot& slot : std::exchange(slots_, std::vector<Slot>(2 * slots_.size()))) {
        if (slot.hash != 0) put(slot);
      }
    }
    put({hashOf(base->first), base});
    count_++;
  }

  void remove(const BasePlace& place) {
    size_t at = slotOf(place);
    slots_[at] = {};
    // Those that follow may have been pushed past this one.
    while (slots_[at = after(at)].hash != 0) put(std::exchange(slots_[at], {}));
    count_--;
  }

 private:
  struct Slot {
    uint32_t hash = 0;
    Bases::iterator base;
  };

  size_t homeOf(uint32_t hash) const { return hash / kBaseShards & (slots_.size() - 1); }
  size_t after(size_t at) const { return (at + 1) & (slots_.size() - 1); }

  /** Its own, or else an empty one. */
  size_t slotOf(const BasePlace& place) const {
    const uint32_t hash = hashOf(place);
    for (size_t at = homeOf(hash);; at = after(at)) {
      const Slot& slot = slots_[at];
      if (slot.hash == 0 || (slot.hash == hash && slot.base->first == place)) return at;
    }
  }

  void put(const Slot& slot) {
    size_t at = homeOf(slot.hash);
    while (slots_[at].hash != 0) at = after(at);
    slots_[at] = slot;
  }

  std::vector<Slot> slots_ = std::vector<Slot>(64);
  size_t count_ = 0;
};

struct BaseShard {
  std::mutex mutex;
  /** Most recently used first. */
  Bases bases;
  BaseIndex byPlace;
  size_t bytes = 0;

  Bases::iterator drop(Bases::iterator base) {
    bytes -= base->second.data.size() + kBookkeepingPerBase;
    byPlace.remove(base->first);
    return bases.erase(base);
  }

  void trim() {
    while (bytes > deltaBaseBudget() / kBaseShards) drop(std::prev(bases.end()));
  }
};

/** Never destroyed, since threads may still read while the process exits. */
std::array<BaseShard, kBaseShards>& baseShards() {
  static auto* const shards = new std::array<BaseShard, kBaseShards>;
  return *shards;
}

BaseShard& shardOf(const BasePlace& place) {
  return baseShards()[hashOf(place) % kBaseShards];
}

}  // namespace

std::optional<Unpacked> findDeltaBase(const PackFile* pack, uint64_t offset) {
  BaseShard& shard = shardOf({pack, offset});
  const std::lock_guard lock(shard.mutex);
  const auto known = shard.byPlace.find({pack, offset});
  if (!known) return std::nullopt;
  shard.bases.splice(shard.bases.begin(), shard.bases, *known);
  return (*known)->second;
}

void keepDeltaBase(const PackFile* pack, uint64_t offset, const Unpacked& object) {
  if (object.data.size() > deltaBaseBudget() / kBaseShards / 2) return;
  const BasePlace place{pack, offset};
  Bases added{{place, object}};
  BaseShard& shard = shardOf(place);
  const std::lock_guard lock(shard.mutex);
  if (shard.byPlace.find(place)) return;
  shard.byPlace.add(added.begin());
  shard.bases.splice(shard.bases.begin(), added);
  shard.bytes += object.data.size() + kBookkeepingPerBase;
  shard.trim();
}

void trimDeltaBases() {
  for (BaseShard& shard : baseShards()) {
    const std::lock_guard lock(shard.mutex);
    shard.trim();
  }
}

size_t deltaBaseBytes() {
  size_t bytes = 0;
  for (BaseShard& shard : baseShards()) {
    const std::lock_guard lock(shard.mutex);
    bytes += shard.bytes;
  }
  return bytes;
}

void forgetDeltaBases(const PackFile* pack) {
  for (BaseShard& shard : baseShards()) {
    const std::lock_guard lock(shard.mutex);
    for (auto base = shard.bases.begin(); base != shard.bases.end();) {
      base = base->first.pack == pack ? shard.drop(base) : std::next(base);
    }
  }
}

}  // namespace craggy
