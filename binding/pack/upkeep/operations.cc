// The upkeep of a repository's own objects.
#include "config/config.h"
#include "odb/object_store.h"
#include "odb/sweep_gate.h"
#include "pack/reporting.h"
#include "pack/upkeep/forking.h"
#include "pack/upkeep/pruning.h"
#include "pack/upkeep/repack.h"
#include "refs/dates.h"
#include "runtime/exports.h"
#include "runtime/repository.h"

namespace craggy {
namespace {

Repacked repackObjects(Repo& repo, std::optional<bool> wantsBitmaps,
                       Reporter<PackProgress> reporter) {
  Crew crew(repo, 0, reportingTo(reporter));
  const Repacked repacked = repack(crew, wantsBitmaps);
  reporter.flush();
  return repacked;
}

/** In milliseconds, as `gc.pruneExpire` says. */
double pruneExpiry(Repo& repo) {
  if (configBool(repo, "extensions.preciousObjects").value_or(false))
    fail(Code::Unsupported, Category::Odb, "extensions.preciousObjects forbids deleting objects");
  const std::string text = configString(repo, "gc.pruneExpire").value_or("2.weeks.ago");
  if (text == "never" || text == "false") return -1;
  const auto seconds = parseLooseDate(text == "all" ? "now" : text, currentMoment());
  if (!seconds) fail(Code::Invalid, Category::Config, "gc.pruneExpire is no date: '" + text + "'");
  return 1000.0 * static_cast<double>(*seconds) + 999;
}

/** Both kinds end by a call, since other work waits for the locks that they hold. */
struct PruneJob final : Resource {
  size_t nativeSize() const override { return pruning ? pruning->memory() : 0; }

  std::optional<Pruning> pruning;
};

struct CacheSweep final : Resource {
  std::optional<PackFolder> folder;
  std::shared_ptr<void> gate;
};

std::unique_ptr<PruneJob> pruneStart(Repo& repo, double expiryMs, bool makesNoCruft,
                                     Reporter<PackProgress> reporter) {
  constexpr double kFarthestMs = 9e12;
  const auto expiryNs =
      (static_cast<int64_t>(std::clamp(expiryMs, -kFarthestMs, kFarthestMs)) + 1) * 1'000'000 - 1;
  Crew crew(repo, 0, reportingTo(reporter));
  auto job = std::make_unique<PruneJob>();
  job->pruning.emplace(crew, PruneRules{expiryNs, makesNoCruft});
  reporter.flush();
  return job;
}

PruneOutcome pruneRescue(Repo& repo, PruneJob& job) {
  Pruning& pruning = job.pruning.value();
  Crew crew(repo, 0, [](const PackProgress&) {});
  pruning.rescue(crew);
  return pruning.outcome();
}

PruneOutcome pruneSweep(Repo& repo, PruneJob& job) {
  Pruning& pruning = job.pruning.value();
  Crew crew(repo, 0, [](const PackProgress&) {});
  pruning.sweep(crew);
  return pruning.outcome();
}

void pruneEnd(Repo& /*repo*/, PruneJob& job) {
  job.pruning.reset();
}

/** A deleted pack keeps its room on the disk while a handle maps it. */
void releaseOldPacks(Repo& repo) {
  repo.ensurePrepared();
  repo.owner().dropIdleHandles();
}

std::vector<std::string> forkObjects(Repo& repo, const ForkRequest& request) {
  Crew crew(repo, 0, [](const PackProgress&) {});
  return packsForFork(crew, request);
}

std::unique_ptr<CacheSweep> cacheSweepBegin(Repo& repo) {
  auto sweep = std::make_unique<CacheSweep>();
  const std::string& dir = ObjectStore::of(repo).objectsDirs().front();
  sweep->folder.emplace(dir, repo.objectFormat(), false);
  sweep->gate = beginSweep(dir);
  return sweep;
}

/** Leaves only the packs with these checksums, and those that a fetch or a push is about to name.
 */
void cacheSweep(Repo& repo, CacheSweep& sweep, const std::vector<Oid>& checksums) {
  const PackFolder& folder = sweep.folder.value();
  std::set<std::string> staying;
  for (const Oid& checksum : checksums)
    staying.insert(folder.objectsDir() + "pack/pack-" + hex(checksum));
  const Holdings holdings = Holdings::of(folder, repo.objectFormat());
  std::vector<MergeablePack> leaving;
  for (const HeldPack& pack : holdings.packs) {
    if (!staying.contains(pack.file->base())) leaving.push_back(pack);
  }
  platform::removeFile(folder.objectsDir() + "info/commit-graph");
  folder.removePruned(holdings.loose, leaving);
}

void cacheSweepEnd(Repo& /*repo*/, CacheSweep& sweep) {
  sweep.gate.reset();
  sweep.folder.reset();
}

}  // namespace

// Each has a thread of its own, since it may wait for its turn.
void registerUpkeep(Exports& exports) {
  exports.network("repackObjects", repackObjects);
  exports.read("pruneExpiry", pruneExpiry);
  exports.network("pruneStart", pruneStart);
  exports.network("pruneRescue", pruneRescue);
  exports.network("pruneSweep", pruneSweep);
  exports.network("pruneEnd", pruneEnd);
  exports.ordered("releaseOldPacks", releaseOldPacks);
  exports.network("forkObjects", forkObjects);
  exports.network("cacheSweepBegin", cacheSweepBegin);
  exports.network("cacheSweep", cacheSweep);
  exports.network("cacheSweepEnd", cacheSweepEnd);
}

}  // namespace craggy
