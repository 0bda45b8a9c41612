// Deletes the objects that nothing needs. An object is live if the repository reaches it, spared if
// it is recent or a recent one reaches it, and otherwise dead.
#pragma once

#include "pack/crew.h"
#include "pack/plan.h"
#include "pack/upkeep/holdings.h"

namespace craggy {

struct PruneRules {
  /** What was last used at this time or before is not recent. */
  int64_t expiryNs = 0;
  /** For a backend's packs, which have one time each: only those with dead objects are replaced. */
  bool makesNoCruft = false;
};

/** Packs are named by their paths without an extension. */
struct PruneOutcome {
  size_t objects = 0;
  /** The sizes of the files that go, less those of the new ones. */
  int64_t bytes = 0;
  std::vector<std::string> leaving;
  /** Those with only live objects. */
  std::vector<std::string> inUse;
  std::vector<std::string> made;
  /** Whether there is a commit-graph that the sweep would have to remove. */
  bool changesGraph = false;

  void describe(auto& field) {
    field("objects", objects);
    field("bytes", bytes);
    field("leaving", leaving);
    field("inUse", inUse);
    field("made", made);
    field("changesGraph", changesGraph);
  }
};

/** No other upkeep runs on the repository while one lives. Until `sweep`, it only adds files. */
class Pruning {
 public:
  /** Puts what must stay of the files that are to go into new packs. */
  Pruning(Crew& crew, PruneRules rules);
  size_t memory() const { return marked_.size() * sizeof(PackItem); }

  /** Does the same for what has come to be needed since. */
  void rescue(Crew& crew);
  /** Rescues once more while no job writes, and deletes the files. */
  void sweep(Crew& crew);
  PruneOutcome outcome() const;

 private:
  enum class Fate : uint8_t { live, spared, dead };
  Fate fateOf(const Oid& oid) const;
  int64_t lastUse(int64_t touchedNs, HeldPack::Kind kind) const;
  void markRoots(Crew& crew);
  void markRecent(Crew& crew);
  void chooseLeaving();
  void saveLeaving(Crew& crew);
  std::vector<Oid> listNewcomers(Repo& repo);
  void save(Crew& crew, ItemTable items, const TimeOfObject& timeOf = nullptr);
  void forEachLeaving(const std::function<void(const Oid&, int64_t)>& visit) const;
  bool isGraphStale() const;

  const PruneRules rules_;
  const ObjectFormat format_;
  PackFolder folder_;
  int64_t startNs_;
  /** When the last prune began. All that it left outside cruft packs was live then. */
  int64_t lastPruneNs_ = 0;
  Holdings holdings_;
  /** The live ones, and then the spared and the rescued. */
  ItemTable marked_;
  uint32_t liveCount_ = 0;
  std::vector<HeldPack> leaving_;
  std::vector<LooseFile> looseLeaving_;
  std::vector<std::string> inUse_;
  std::vector<std::string> made_;
};

}  // namespace craggy
