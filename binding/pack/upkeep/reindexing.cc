#include "pack/upkeep/reindexing.h"

#include "config/config.h"
#include "odb/object_store.h"
#include "odb/promises.h"
#include "pack/bitmaps/building.h"
#include "pack/upkeep/multi_index_format.h"

namespace craggy {
namespace {

/** A bitmap is of use only if the packs hold all that its commit reaches. */
bool holdsAllHistory(Repo& repo) {
  return ObjectStore::of(repo).objectsDirs().size() == 1 && !hasPromisorPacks(repo) &&
         !platform::stampOf(repo.location().shallowFile()).exists();
}

std::optional<Bitmaps> bitmapsFor(Crew& crew, const MultiIndex& index, const Bitmaps* old) {
  try {
    return buildBitmaps(crew, BitOrder::of(index).value(), old);
  } catch (const Error& error) {
    // History with a hole, or an object that `git gc` pruned just now, is no reason to stop upkeep.
    if (error.code != Code::NotFound) throw;
    return std::nullopt;
  }
}

}  // namespace

void reindexPacks(Crew& crew, PackFolder& folder, const std::vector<MergeablePack>& leaving,
                  std::optional<bool> wantsBitmaps) {
  Repo& repo = crew.repo;
  const ObjectFormat format = repo.objectFormat();
  for (const char* key : {"repack.writeBitmaps", "pack.writeBitmaps"}) {
    if (!wantsBitmaps) wantsBitmaps = configBool(repo, key);
  }
  // An index of its own would be most of what a fork costs.
  if (!wantsBitmaps && !folder.hasMultiIndex() && folder.hasInheritedPacks()) return;
  const bool writesBitmaps =
      wantsBitmaps.value_or(!repo.workTree() || folder.hasBitmaps()) && holdsAllHistory(repo);
  if (!writesBitmaps && !folder.hasMultiIndex()) return;
  const auto packs = folder.listIndexable(leaving);
  if (packs.empty()) return folder.removeMultiIndex();
  const auto index = MultiIndex::parse(Bytes(formatMultiIndex(packs)), format).value();
  const auto old = writesBitmaps ? Bitmaps::load(folder.objectsDir(), format) : nullptr;
  if (old && old->order().checksum() == index.checksum()) return;
  const auto bitmaps = writesBitmaps ? bitmapsFor(crew, index, old.get()) : std::nullopt;
  const std::string bitmapName = bitmaps ? Bitmaps::nameFor(index) : "";
  if (bitmaps) folder.place(bitmapName, bitmaps->format());
  folder.installMultiIndex(index, bitmapName);
}

}  // namespace craggy
