#include "odb/delta_bases.h"

#include <array>
#include <list>
#include <mutex>
#include <unordered_map>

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

struct BasePlaceHash {
  size_t operator()(const BasePlace& place) const noexcept {
    return (place.offset ^ std::hash<const void*>()(place.pack)) * 0x9E3779B97F4A7C15 >> 32;
  }
};

struct BaseShard {
  using Bases = std::list<std::pair<BasePlace, Unpacked>>;

  std::mutex mutex;
  /** Most recently used first. */
  Bases bases;
  std::unordered_map<BasePlace, Bases::iterator, BasePlaceHash> byPlace;
  size_t bytes = 0;

  Bases::iterator drop(Bases::iterator base) {
    bytes -= base->second.data.size() + kBookkeepingPerBase;
    byPlace.erase(base->first);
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
  return baseShards()[BasePlaceHash()(place) % kBaseShards];
}

}  // namespace

std::optional<Unpacked> findDeltaBase(const PackFile* pack, uint64_t offset) {
  BaseShard& shard = shardOf({pack, offset});
  const std::lock_guard lock(shard.mutex);
  const auto known = shard.byPlace.find({pack, offset});
  if (known == shard.byPlace.end()) return std::nullopt;
  shard.bases.splice(shard.bases.begin(), shard.bases, known->second);
  return known->second->second;
}

void keepDeltaBase(const PackFile* pack, uint64_t offset, const Unpacked& object) {
  if (object.data.size() > deltaBaseBudget() / kBaseShards / 2) return;
  const BasePlace place{pack, offset};
  BaseShard::Bases added{{place, object}};
  BaseShard& shard = shardOf(place);
  const std::lock_guard lock(shard.mutex);
  if (!shard.byPlace.emplace(place, added.begin()).second) return;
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
