// Packs for the other side of a transfer.
#include "odb/object_store.h"
#include "odb/pack_set.h"
#include "pack/delta_search.h"
#include "pack/reporting.h"
#include "pack/reuse.h"
#include "pack/selection.h"
#include "pack/writer.h"
#include "runtime/exports.h"

namespace craggy {
namespace {

struct OutgoingPack final : Resource {
  OutgoingPack(PackPlan plan, bool ofsDelta, ObjectFormat format)
      : writer(std::move(plan), {ofsDelta}, format) {}
  size_t nativeSize() const override {
    return (1 << 20) + writer.items().size() * sizeof(PackItem);
  }

  PackWriter writer;
};

struct OpenedPack {
  std::unique_ptr<OutgoingPack> pack;
  std::vector<Oid> edges;
  /** The wants that the other side turned out to have. */
  std::vector<Oid> unsent;

  void describe(auto& field) {
    field("pack", pack);
    field("edges", edges);
    field("unsent", unsent);
  }
};

OpenedPack packOpen(Repo& repo, const PackRequest& request, Reporter<PackProgress> reporter) {
  Crew crew(repo, request.threads, reportingTo(reporter));
  PackPlan plan;
  OpenedPack opened;
  opened.edges = selectObjects(crew, plan, request);
  for (const Oid& want : request.wants) {
    const uint32_t index = plan.items.find(want);
    if (index == kNoIndex || !plan.items[index].isSent()) opened.unsent.push_back(want);
  }
  // Listed anew, since a repack during the walk would leave nothing to copy.
  planReuse(crew, plan, PackSet(ObjectStore::of(repo).objectsDirs(), repo.objectFormat()).packs());
  planDeltas(crew, plan.items);
  reporter.flush();
  opened.pack =
      std::make_unique<OutgoingPack>(std::move(plan), request.ofsDelta, repo.objectFormat());
  return opened;
}

struct PackPiece {
  Bytes data;
  PackProgress progress;
  bool isLast = false;

  void describe(auto& field) {
    field("data", data);
    field("progress", progress);
    field("isLast", isLast);
  }
};

PackPiece packNext(Repo& repo, OutgoingPack& pack) {
  Bytes data(pack.writer.next(repo));
  return {std::move(data), pack.writer.progress(), pack.writer.isDone()};
}

}  // namespace

// Each has a thread of its own, so that a small fetch never waits for a large clone.
void registerPacks(Exports& exports) {
  exports.network("packOpen", packOpen);
  exports.network("packNext", packNext, OnCache::asItIs);
}

}  // namespace craggy
