#include "pack/upkeep/pruning.h"

#include <charconv>
#include <chrono>
#include <map>

#include "format/lines.h"
#include "history/graph_file.h"
#include "odb/object_store.h"
#include "odb/promises.h"
#include "odb/sweep_gate.h"
#include "pack/links.h"
#include "pack/upkeep/marking.h"
#include "pack/upkeep/reindexing.h"
#include "pack/upkeep/roots.h"
#include "platform/folder.h"
#include "platform/lock_file.h"
#include "runtime/finishing.h"

namespace craggy {
namespace {

using Kind = HeldPack::Kind;

/** Holds this text, and then a time in nanoseconds. */
constexpr const char* kPruneRecord = "info/craggy-pruned";
constexpr std::string_view kPruneRecordStart = "version 1\n";

int64_t readLastPrune(const std::string& objectsDir) {
  const std::string record = platform::readFile(objectsDir + kPruneRecord).value_or("");
  std::string_view rest = record;
  int64_t time = 0;
  if (takePrefix(rest, kPruneRecordStart))
    std::from_chars(rest.data(), rest.data() + rest.size(), time);
  return time;
}

void addIdsOf(const PackFile& pack, std::vector<Oid>& oids) {
  for (uint32_t at = 0; at < pack.count(); at++) oids.push_back(pack.oidAt(at));
}

int64_t sizeOfPack(const std::string& base) {
  return platform::stampOf(base + ".pack").size + platform::stampOf(base + ".idx").size;
}

}  // namespace

Pruning::Pruning(Crew& crew, PruneRules rules)
    : rules_(rules),
      format_(crew.repo.objectFormat()),
      folder_(ObjectStore::of(crew.repo).objectsDirs().front(), format_, false),
      startNs_(
          std::chrono::nanoseconds(std::chrono::system_clock::now().time_since_epoch()).count()),
      lastPruneNs_(std::min(readLastPrune(folder_.objectsDir()), startNs_)) {
  createUnlessThere(folder_.objectsDir() + kPruningMark, "");
  holdings_ = Holdings::of(folder_, format_);
  crew.startPhase("counting");
  markRoots(crew);
  std::vector<Oid> kept;
  for (const HeldPack& pack : holdings_.packs) {
    verifyIndexOf(*pack.file);
    if (pack.kind == Kind::kept) addIdsOf(*pack.file, kept);
  }
  markReachable(crew, marked_, kept, true);
  liveCount_ = marked_.size();
  markRecent(crew);
  chooseLeaving();
  saveLeaving(crew);
  if (!rules_.makesNoCruft && !(leaving_.empty() && made_.empty()))
    reindexPacks(crew, folder_, {leaving_.begin(), leaving_.end()}, std::nullopt);
}

Pruning::Fate Pruning::fateOf(const Oid& oid) const {
  const uint32_t index = marked_.find(oid);
  return index < liveCount_ ? Fate::live : index == kNoIndex ? Fate::dead : Fate::spared;
}

int64_t Pruning::lastUse(int64_t touchedNs, Kind kind) const {
  return kind == Kind::cruft ? touchedNs : std::max(touchedNs, lastPruneNs_);
}

void Pruning::markRoots(Crew& crew) {
  std::vector<Oid> named;
  std::vector<Oid> others;
  visitRoots(
      crew.repo,
      [&](const Root& root) {
        (root.kind == Root::Kind::named ? named : others).push_back(root.oid);
      },
      [](const Damage& damage) {
        fail(Code::Error, Category::Odb, "cannot tell what is needed: " + damage.message);
      });
  markReachable(crew, marked_, named, hasPromisorPacks(crew.repo));
  markReachable(crew, marked_, others, true);
}

void Pruning::markRecent(Crew& crew) {
  std::vector<Oid> recent;
  const auto judge = [&](const Oid& oid, int64_t usedNs) {
    if (usedNs > rules_.expiryNs && !marked_.contains(oid)) recent.push_back(oid);
  };
  for (const LooseFile& file : holdings_.loose)
    judge(file.oid, lastUse(file.touchedNs, Kind::plain));
  for (const HeldPack& pack : holdings_.packs) {
    checkCancelled();
    for (uint32_t at = 0; at < pack.file->count(); at++) {
      judge(pack.file->oidAt(at), lastUse(pack.timeAt(at), pack.kind));
    }
  }
  markReachable(crew, marked_, recent, true);
}

void Pruning::chooseLeaving() {
  bool addsCruft = false;
  for (const LooseFile& file : holdings_.loose) {
    const Fate fate = fateOf(file.oid);
    if (fate != Fate::live) looseLeaving_.push_back(file);
    addsCruft = addsCruft || fate == Fate::spared;
  }
  std::vector<HeldPack> settledCruft;
  for (const HeldPack& pack : holdings_.packs) {
    checkCancelled();
    std::array<bool, 3> fates{};
    for (uint32_t at = 0; at < pack.file->count(); at++) {
      fates[static_cast<size_t>(fateOf(pack.file->oidAt(at)))] = true;
    }
    const auto [hasLive, hasSpared, hasDead] = fates;
    const bool isCruft = pack.kind == Kind::cruft;
    if (!isCruft && !hasSpared && !hasDead) {
      inUse_.push_back(pack.file->base());
    } else if (isCruft && !hasLive && !hasDead && !pack.times.empty()) {
      settledCruft.push_back(pack);
    } else if (pack.kind != Kind::kept && (hasDead || !rules_.makesNoCruft)) {
      leaving_.push_back(pack);
      addsCruft = addsCruft || hasSpared;
    }
  }
  if (addsCruft) leaving_.insert(leaving_.end(), settledCruft.begin(), settledCruft.end());
}

void Pruning::forEachLeaving(const std::function<void(const Oid&, int64_t)>& visit) const {
  for (const LooseFile& file : looseLeaving_) visit(file.oid, lastUse(file.touchedNs, Kind::plain));
  for (const HeldPack& pack : leaving_) {
    checkCancelled();
    for (uint32_t at = 0; at < pack.file->count(); at++) {
      visit(pack.file->oidAt(at), lastUse(pack.timeAt(at), pack.kind));
    }
  }
}

// Even what another pack has too is saved, so that no step depends on what others do to that one.
void Pruning::saveLeaving(Crew& crew) {
  constexpr int64_t kStays = INT64_MIN;
  std::vector<int64_t> usedNs(marked_.size(), kStays);
  forEachLeaving([&](const Oid& oid, int64_t time) {
    if (const uint32_t index = marked_.find(oid); index != kNoIndex)
      usedNs[index] = std::max(usedNs[index], time);
  });
  const auto leavingAmong = [&](uint32_t first, uint32_t end) {
    ItemTable items;
    for (uint32_t index = first; index < end; index++) {
      const PackItem& item = marked_[index];
      if (usedNs[index] != kStays) items.add(item.oid, item.type, item.role, item.hint);
    }
    return items;
  };
  const uint32_t firstCruft = rules_.makesNoCruft ? marked_.size() : liveCount_;
  save(crew, leavingAmong(0, firstCruft));
  save(crew, leavingAmong(firstCruft, marked_.size()),
       [&](const Oid& oid) { return usedNs[marked_.find(oid)]; });
}

void Pruning::save(Crew& crew, ItemTable items, const TimeOfObject& timeOf) {
  if (items.size() == 0) return;
  std::vector<std::shared_ptr<const PackFile>> sources;
  sources.reserve(leaving_.size());
  for (const HeldPack& pack : leaving_) sources.push_back(pack.file);
  made_.push_back(folder_.add(crew, std::move(items), std::move(sources), timeOf));
}

/** The objects of files that have come, or have been written again, since the last look. */
std::vector<Oid> Pruning::listNewcomers(Repo& repo) {
  Holdings now = Holdings::of(folder_, repo.objectFormat());
  std::unordered_map<Oid, int64_t, OidHash> looseTimes;
  for (const LooseFile& file : holdings_.loose) looseTimes[file.oid] = file.touchedNs;
  std::map<std::string, const HeldPack*> known;
  for (const HeldPack& pack : holdings_.packs) known[pack.file->base()] = &pack;
  std::vector<Oid> oids;
  OidSet freshened;
  for (const LooseFile& file : now.loose) {
    const auto before = looseTimes.find(file.oid);
    if (before != looseTimes.end() && before->second == file.touchedNs) continue;
    oids.push_back(file.oid);
    freshened.insert(file.oid);
  }
  std::erase_if(looseLeaving_, [&](const LooseFile& file) { return freshened.contains(file.oid); });
  for (const HeldPack& pack : now.packs) {
    const std::string& base = pack.file->base();
    const HeldPack* before = known[base];
    const bool isSame = before && before->inode == pack.inode &&
                        before->touchedNs == pack.touchedNs && before->kind == pack.kind;
    if (isSame || std::ranges::count(made_, base) > 0) continue;
    addIdsOf(*pack.file, oids);
    std::erase_if(leaving_, [&](const HeldPack& other) { return other.file->base() == base; });
  }
  holdings_ = std::move(now);
  return oids;
}

void Pruning::rescue(Crew& crew) {
  if (leaving_.empty() && looseLeaving_.empty()) return;
  const uint32_t first = marked_.size();
  markRoots(crew);
  markReachable(crew, marked_, listNewcomers(crew.repo), true);
  if (marked_.size() == first) return;
  ItemTable items;
  forEachLeaving([&](const Oid& oid, int64_t) {
    const uint32_t index = marked_.find(oid);
    if (index != kNoIndex && index >= first)
      items.add(oid, marked_[index].type, PackItem::Role::sent, marked_[index].hint);
  });
  save(crew, std::move(items));
}

/** git takes a commit that is in its commit-graph to be there. */
bool Pruning::isGraphStale() const {
  const std::vector<std::string> paths = GraphFile::locate({folder_.objectsDir()});
  if (paths.empty() || (leaving_.empty() && looseLeaving_.empty())) return false;
  const auto graph = GraphFile::open(paths, format_);
  if (!graph || !graph->hasTrueChecksums() || !graph->hasSoundRecords()) return true;
  for (uint32_t at = 0; at < graph->count(); at++) {
    if (!marked_.contains(graph->oidAt(at))) return true;
  }
  return false;
}

void Pruning::sweep(Crew& crew) {
  const std::string& dir = folder_.objectsDir();
  if (!leaving_.empty() || !looseLeaving_.empty()) {
    // Most of what has come is looked at while writes still go on.
    rescue(crew);
    const auto gate = beginSweep(dir);
    rescue(crew);
    finishEvenIfAborted();
    if (isGraphStale()) {
      for (const char* name : {"info/commit-graph", "info/commit-graphs/commit-graph-chain"})
        platform::removeFile(dir + name);
    }
    folder_.removePruned(looseLeaving_, {leaving_.begin(), leaving_.end()});
  }
  folder_.removeTemporaries(rules_.expiryNs);
  replaceFile(dir + kPruneRecord, std::string(kPruneRecordStart) + std::to_string(startNs_) + "\n");
}

PruneOutcome Pruning::outcome() const {
  PruneOutcome outcome{.inUse = inUse_, .made = made_, .changesGraph = isGraphStale()};
  OidSet dead;
  forEachLeaving([&](const Oid& oid, int64_t) {
    if (!marked_.contains(oid)) dead.insert(oid);
  });
  outcome.objects = dead.size();
  for (const LooseFile& file : looseLeaving_) outcome.bytes += static_cast<int64_t>(file.size);
  for (const HeldPack& pack : leaving_) {
    outcome.leaving.push_back(pack.file->base());
    outcome.bytes += static_cast<int64_t>(pack.file->size() + pack.file->indexSize());
  }
  for (const std::string& base : made_) outcome.bytes -= sizeOfPack(base);
  return outcome;
}

}  // namespace craggy
