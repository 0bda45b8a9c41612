#include "pack/storing.h"

#include <algorithm>
#include <memory>
#include <random>
#include <string>

#include "odb/object_store.h"
#include "odb/promises.h"
#include "pack/delta_search.h"
#include "pack/installing.h"
#include "pack/reuse.h"
#include "pack/writer.h"
#include "platform/lock_file.h"
#include "runtime/cancel.h"

namespace craggy {
namespace {

class DraftPack {
 public:
  DraftPack(Repo& repo, std::vector<Oid> wants)
      : repo_(repo), folder_(ObjectStore::of(repo).objectsDirs().front() + "pack/") {
    std::random_device random;
    const std::string id = std::to_string(uint64_t{random()} << 32 | random());
    // git's own prefixes, so that `git gc` clears what a killed process leaves.
    files_ = {folder_ + "tmp_pack_" + id, folder_ + "tmp_idx_" + id, std::move(wants)};
    platform::makeParents(files_.packPath);
  }
  DraftPack(const DraftPack&) = delete;
  DraftPack& operator=(const DraftPack&) = delete;
  ~DraftPack() {
    platform::removePath(files_.packPath);
    platform::removePath(files_.indexPath);
  }

  IndexedPack fill(const std::function<Bytes()>& read, const OnPackProgress& onProgress) {
    return indexPack(repo_, files_, read, onProgress);
  }

  void install(const Oid& checksum, bool isPromisor) const {
    checkCancelled();
    sealFile(files_.packPath);
    sealFile(files_.indexPath);
    const std::string base = folder_ + "pack-" + hex(checksum);
    if (isPromisor) markAsPromisor(base);
    installPack(files_.packPath, files_.indexPath, base);
  }

 private:
  Repo& repo_;
  const std::string folder_;
  IndexRequest files_;
};

/** Those of `named`, and of all that they reach, that the repository has only as its own. */
ItemTable ownObjectsFrom(Repo& repo, const OidSet& named) {
  const std::string dir = ObjectStore::of(repo).objectsDirs().front();
  const std::vector<Oid> looseList = listLooseObjects(dir, repo.objectFormat());
  const OidSet loose(looseList.begin(), looseList.end());
  const PackSet packs({dir}, repo.objectFormat());
  std::vector<const PackFile*> own;
  std::vector<const PackFile*> promisors;
  for (const auto& pack : packs.packs()) {
    (isPromisorPack(pack->base()) ? promisors : own).push_back(pack.get());
  }
  const auto isOwn = [&](const Oid& oid) {
    const auto hasIt = [&](const PackFile* pack) { return pack->find(oid).has_value(); };
    return (loose.contains(oid) || std::ranges::any_of(own, hasIt)) &&
           std::ranges::none_of(promisors, hasIt);
  };
  ItemTable items;
  const auto addAll = [&](const OidSet& oids) {
    for (const Oid& oid : oids) {
      if (items.contains(oid) || !isOwn(oid)) continue;
      if (const auto header = findHeader(repo, oid))
        items.add(oid, header->type, PackItem::Role::sent);
    }
  };
  addAll(named);
  for (uint32_t at = 0; at < items.size(); at++) {
    checkCancelled();
    OidSet links;
    if (items[at].type != ObjectType::Blob) addLinks(readStored(repo, items[at].oid), links);
    addAll(links);
  }
  return items;
}

/**
 * `git gc` keeps nothing for a promisor pack's sake. So what was made here, pushed, and is now
 * named by such a pack must be in one too, or it would be dropped.
 */
void promiseOwnObjects(Repo& repo, const OidSet& named) {
  PackPlan plan{ownObjectsFrom(repo, named)};
  if (plan.items.size() == 0) return;
  const OnPackProgress nobody = [](const PackProgress&) {};
  Crew crew(repo, 0, nobody);
  planReuse(crew, plan, PackSet(ObjectStore::of(repo).objectsDirs(), repo.objectFormat()).packs());
  planDeltas(crew, plan.items);
  PackWriter writer(std::move(plan), {.ofsDelta = true}, repo.objectFormat());
  const auto read = [&] {
    Bytes piece;
    while (piece.empty() && !writer.isDone()) piece = Bytes(writer.next(repo));
    return piece;
  };
  DraftPack draft(repo, {});
  draft.install(draft.fill(read, nobody).checksum, true);
}

}  // namespace

IndexedPack storePack(Repo& repo, std::vector<Oid> wants, const std::function<Bytes()>& read,
                      const OnPackProgress& onProgress, bool isPromisor) {
  DraftPack draft(repo, std::move(wants));
  IndexedPack pack = draft.fill(read, onProgress);
  if (pack.objects == 0) return pack;
  if (isPromisor && !pack.outside.empty()) promiseOwnObjects(repo, pack.outside);
  draft.install(pack.checksum, isPromisor);
  return pack;
}

}  // namespace craggy
