// Resolves a pack's deltas. Each base is inflated once, and its deltas are applied while it is hot.
#include <algorithm>
#include <atomic>
#include <mutex>

#include "format/delta_format.h"
#include "libgit2/hashing.h"
#include "odb/objects.h"
#include "pack/incoming.h"
#include "platform/platform.h"
#include "runtime/parallel.h"

namespace craggy {
namespace {

constexpr size_t kBasesPerTask = 64;
constexpr uint64_t kDeflatedStep = 1 << 20;

/** A chain that forks at every step keeps all its bases in memory. */
uint64_t mostHeldBytes(const PackLimits& limits) {
  const uint64_t largest = std::min(limits.objectSize, limits.deltaSize);
  return 4 * std::clamp<uint64_t>(largest, 64 << 20, UINT64_MAX / 4);
}

/** What the threads share. */
struct Resolution {
  Resolution(IncomingPack& pack, const OnPackProgress& onProgress)
      : pack(pack),
        onProgress(onProgress),
        claimed(pack.entries.size()),
        weights(pack.entries.size(), 1) {
    for (size_t index = weights.size(); index-- > 0;) {
      const auto deltas = pack.deltasByIndex.find(index);
      if (deltas == pack.deltasByIndex.end()) continue;
      for (const uint32_t delta : deltas->second) weights[index] += weights[delta];
    }
  }

  /** Heaviest first, so that it is taken last, when its base can be freed. */
  std::vector<uint32_t> deltasOn(std::optional<uint32_t> index, const Oid& oid) const {
    std::vector<uint32_t> deltas;
    const auto add = [&](const auto& table, const auto& key) {
      const auto entry = table.find(key);
      if (entry == table.end()) return;
      deltas.insert(deltas.end(), entry->second.begin(), entry->second.end());
    };
    if (index) add(pack.deltasByIndex, *index);
    add(pack.deltasById, oid);
    std::sort(deltas.begin(), deltas.end(),
              [&](uint32_t a, uint32_t b) { return weights[a] > weights[b]; });
    return deltas;
  }

  IncomingPack& pack;
  const OnPackProgress& onProgress;
  /** The deltas whose base has been found. */
  std::vector<std::atomic<bool>> claimed;
  /** How many objects hang on each, as far as offsets tell. */
  std::vector<uint32_t> weights;
  std::mutex mutex;
  uint32_t resolved = 0;
};

platform::File openPack(const std::string& path) {
  auto file = platform::File::open(path, platform::File::Mode::read);
  if (!file) fail(Code::Error, Category::Indexer, "the temporary pack '" + path + "' was removed");
  return std::move(*file);
}

/** One thread's tools. */
class Resolver {
 public:
  explicit Resolver(Resolution& shared)
      : shared_(shared), pack_(shared.pack), file_(openPack(pack_.path)), hasher_(pack_.format) {}

  void resolveOnEntry(uint32_t index) {
    const PackEntry& entry = pack_.entries[index];
    checkPackLimit("a delta's base", entry.size, pack_.limits.deltaSize, "bytes");
    resolveOn({entry.oid, entry.type, Bytes(inflated(index))}, index);
  }

  /** Depth first, on a stack of our own: a chain may be as long as the pack. */
  void resolveOn(const Object& root, std::optional<uint32_t> rootIndex) {
    struct Waiting {
      uint32_t index;
      Bytes base;
      uint64_t depth;
    };
    std::vector<Waiting> waiting;
    uint64_t held = 0;
    const auto addDeltasOn = [&](const Object& base, std::optional<uint32_t> index,
                                 uint64_t depth) {
      const std::vector<uint32_t> deltas = shared_.deltasOn(index, base.oid);
      if (!deltas.empty()) held += base.data.size();
      checkPackLimit("the memory for its deltas", held, mostHeldBytes(pack_.limits), "bytes");
      for (const uint32_t delta : deltas) {
        // Readers find a base by its id, so a second one could lead them round in a circle.
        if (shared_.claimed[delta].exchange(true)) failPack("a delta's base occurs twice");
        waiting.push_back({delta, base.data, depth + 1});
      }
    };
    addDeltasOn(root, rootIndex, 0);
    while (!waiting.empty()) {
      const auto [index, base, depth] = std::move(waiting.back());
      waiting.pop_back();
      if (waiting.empty() || waiting.back().base.data() != base.data()) held -= base.size();
      checkPackLimit("a chain", depth, pack_.limits.deltaDepth, "deltas");
      Object object{.type = root.type, .data = applied(root.type, index, base)};
      hasher_.start(object.type, object.data.size());
      hasher_.add(object.data.view());
      pack_.entries[index].oid = object.oid = hasher_.finish();
      pack_.take(object, links_);
      addDeltasOn(object, index, depth);
      const std::lock_guard lock(shared_.mutex);
      shared_.onProgress(
          {"resolving", ++shared_.resolved, pack_.deltaCount, pack_.end + oidSize(pack_.format)});
    }
  }

  void finish() {
    const std::lock_guard lock(shared_.mutex);
    pack_.links.merge(links_);
  }

 private:
  Bytes applied(ObjectType type, uint32_t index, const Bytes& base) {
    const std::string delta = inflated(index);
    const uint64_t size = PackDelta::parse(delta).value_or(PackDelta{}).resultSize;
    checkPackLimit("a delta states a wrong size, or what it gives", size, pack_.limits.deltaSize,
                   "bytes");
    pack_.admit(type, size);
    return applyDelta(base.view(), delta);
  }

  std::string inflated(uint32_t index) {
    const PackEntry& entry = pack_.entries[index];
    const uint64_t start = entry.offset + entry.headerSize;
    const bool isLast = index + 1 == pack_.entries.size();
    const uint64_t end = isLast ? pack_.end : pack_.entries[index + 1].offset;
    deflated_.resize(std::min(end - start, kDeflatedStep));
    file_.seek(static_cast<int64_t>(start));
    std::string_view input(deflated_.data(), file_.read(deflated_.data(), deflated_.size()));
    if (const auto whole = inflater_.tryWhole(input, entry.size)) return std::string(whole->first);
    std::string data;
    data.reserve(entry.size);
    for (inflater_.start(entry.size); !inflater_.isDone();) {
      if (input.empty()) input = {deflated_.data(), file_.read(deflated_.data(), deflated_.size())};
      if (input.empty()) failPack("its file was changed");
      input.remove_prefix(inflater_.feed(input, [&](std::string_view piece) { data += piece; }));
    }
    return data;
  }

  Resolution& shared_;
  IncomingPack& pack_;
  platform::File file_;
  Inflater inflater_;
  ObjectHasher hasher_;
  OidSet links_;
  std::string deflated_;
};

std::vector<Oid> resolveOnLocalObjects(Repo& repo, Resolution& shared) {
  // In the pack's order, so that a base which an earlier delta produces is not added again.
  std::vector<std::pair<uint32_t, Oid>> bases;
  for (const auto& [oid, deltas] : shared.pack.deltasById) bases.emplace_back(deltas.front(), oid);
  std::sort(bases.begin(), bases.end(), [](auto& a, auto& b) { return a.first < b.first; });
  std::vector<Oid> used;
  Resolver resolver(shared);
  for (const auto& [firstDelta, oid] : bases) {
    if (shared.claimed[firstDelta] || !findHeader(repo, oid)) continue;
    if (shared.pack.gate && !shared.pack.gate->lendsBase(oid)) continue;
    resolver.resolveOn(readStored(repo, oid), std::nullopt);
    used.push_back(oid);
  }
  resolver.finish();
  return used;
}

}  // namespace

std::vector<Oid> resolveDeltas(Repo& repo, IncomingPack& pack, const OnPackProgress& onProgress) {
  Resolution shared(pack, onProgress);
  std::vector<uint32_t> bases;
  for (uint32_t index = 0; index < pack.entries.size(); index++) {
    const PackEntry& entry = pack.entries[index];
    const bool isBase = pack.deltasByIndex.contains(index) || pack.deltasById.contains(entry.oid);
    if (isBase && !entry.isDelta()) bases.push_back(index);
  }
  // Heavy bases lie together in a pack, so each task takes its share from all over it.
  const size_t tasks = (bases.size() + kBasesPerTask - 1) / kBasesPerTask;
  parallelFor(repo, tasks, [&](Repo&, size_t task) {
    Resolver resolver(shared);
    for (size_t i = task; i < bases.size(); i += tasks) resolver.resolveOnEntry(bases[i]);
    resolver.finish();
  });
  if (shared.resolved == pack.deltaCount) return {};
  std::vector<Oid> localBases = resolveOnLocalObjects(repo, shared);
  if (shared.resolved < pack.deltaCount) {
    failPack(std::to_string(pack.deltaCount - shared.resolved) + " of its deltas have no base");
  }
  return localBases;
}

}  // namespace craggy
