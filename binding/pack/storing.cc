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
  DraftPack(Repo& repo, const StoreRequest& request)
      : repo_(repo),
        request_(request),
        objects_(ObjectStore::of(repo).objectsDirs().front()),
        files_{.wants = request.wants, .limits = request.limits, .inspect = request.inspect} {
    std::random_device random;
    const std::string id = std::to_string(uint64_t{random()} << 32 | random());
    // git's own prefixes, so that `git gc` clears what a killed process leaves.
    if (request.verify) apart_ = objects_ + "tmp_objdir-fetch-" + id + "/";
    files_.packPath =
        request.verify ? apart_ + "pack/pack-new.pack" : objects_ + "pack/tmp_pack_" + id;
    files_.indexPath =
        request.verify ? apart_ + "pack/pack-new.idx" : objects_ + "pack/tmp_idx_" + id;
    platform::makeParents(files_.packPath);
  }
  DraftPack(const DraftPack&) = delete;
  DraftPack& operator=(const DraftPack&) = delete;
  ~DraftPack() {
    platform::removePath(files_.packPath);
    platform::removePath(files_.indexPath);
    if (apart_.empty()) return;
    platform::removePath(apart_ + "pack");
    platform::removePath(apart_);
  }

  IndexedPack fill(const std::function<Bytes()>& read, const OnPackProgress& onProgress) {
    IndexedPack pack = indexPack(repo_, files_, read, onProgress);
    if (request_.verify) {
      ObjectFolders objects({apart_}, repo_.objectFormat());
      request_.verify(objects);
    }
    return pack;
  }

  /** Gives the `.keep` file, if it made one. */
  std::optional<std::string> install(const Oid& checksum) const {
    checkCancelled();
    sealFile(files_.packPath);
    sealFile(files_.indexPath);
    const std::string base = objects_ + "pack/pack-" + hex(checksum);
    const std::string keep = base + ".keep";
    platform::makeParents(base);
    const bool keeps =
        request_.isKept && platform::File::open(keep, platform::File::Mode::createNew).has_value();
    try {
      if (request_.isPromisor) markAsPromisor(base);
      installPack(files_.packPath, files_.indexPath, base);
    } catch (...) {
      if (keeps) platform::removePath(keep);
      throw;
    }
    return keeps ? std::optional(keep) : std::nullopt;
  }

 private:
  Repo& repo_;
  const StoreRequest& request_;
  const std::string objects_;
  /** An objects folder of its own, for a pack that is read before it is accepted. */
  std::string apart_;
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
  storeCopies(repo, ownObjectsFrom(repo, named), true);
}

}  // namespace

void storeCopies(Repo& repo, ItemTable items, bool isPromisor) {
  if (items.size() == 0) return;
  PackPlan plan{std::move(items)};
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
  const StoreRequest request{.isPromisor = isPromisor};
  DraftPack draft(repo, request);
  draft.install(draft.fill(read, nobody).checksum);
}

StoredPack storePack(Repo& repo, const StoreRequest& request, const std::function<Bytes()>& read,
                     const OnPackProgress& onProgress) {
  DraftPack draft(repo, request);
  StoredPack pack{draft.fill(read, onProgress), std::nullopt};
  if (pack.objects == 0) return pack;
  if (request.isPromisor && !pack.outside.empty()) promiseOwnObjects(repo, pack.outside);
  pack.keepPath = draft.install(pack.checksum);
  return pack;
}

}  // namespace craggy
