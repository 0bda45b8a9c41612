#include "pack/upkeep/forking.h"

#include "config/config.h"
#include "odb/object_store.h"
#include "pack/selection.h"
#include "pack/upkeep/pack_folder.h"
#include "pack/upkeep/repack.h"
#include "platform/lock_file.h"

namespace craggy {
namespace {

using SharedPacks = std::vector<std::shared_ptr<const PackFile>>;

bool isAllSent(const PackFile& pack, const ItemTable& items) {
  for (uint32_t at = 0; at < pack.count(); at++) {
    const uint32_t index = items.find(pack.oidAt(at));
    if (index == kNoIndex || !items[index].isSent()) return false;
  }
  return pack.count() > 0 && pack.hasSoundIndex();
}

/** Gives the packs that hold only wanted objects, and leaves in `items` what they lack. */
std::vector<std::string> takeWholePacks(SharedPacks packs, ItemTable& items) {
  std::erase_if(packs,
                [&](const auto& pack) { return checkCancelled(), !isAllSent(*pack, items); });
  // Among equals the oldest, which other forks are most likely to have.
  std::ranges::sort(packs, {},
                    [](const auto& pack) { return std::pair(~pack->count(), pack->modifiedNs()); });
  std::vector<std::string> bases;
  for (const auto& pack : packs) {
    bool adds = false;
    for (uint32_t at = 0; at < pack->count(); at++) {
      PackItem& item = items[items.find(pack->oidAt(at))];
      adds = std::exchange(item.role, PackItem::Role::leftOut) == PackItem::Role::sent || adds;
    }
    if (adds) bases.push_back(pack->base());
  }
  ItemTable rest;
  for (const PackItem& item : items) {
    if (item.isSent()) rest.add(item.oid, item.type, item.role, item.hint);
  }
  items = std::move(rest);
  return bases;
}

/** Null if the repository is not ours to change. */
std::unique_ptr<PackFolder> ownFolderOf(Repo& repo) {
  if (configBool(repo, "extensions.preciousObjects").value_or(false)) return nullptr;
  try {
    return std::make_unique<PackFolder>(ObjectStore::of(repo).objectsDirs().front(),
                                        repo.objectFormat(), false);
  } catch (const Error& error) {
    if (error.category != nameOf(Category::Os)) throw;
    return nullptr;
  }
}

/** Takes the objects of `shared` out of the repository's other files. */
void removeOtherCopies(Crew& crew, PackFolder& folder, const std::vector<std::string>& shared) {
  const auto made = PackFile::open(shared.back(), crew.repo.objectFormat());
  if (!made) return;
  std::vector<LooseFile> loose = folder.listLoose();
  std::erase_if(loose, [&](const LooseFile& file) { return !made->find(file.oid); });
  std::vector<MergeablePack> mixed = folder.listMergeable();
  std::erase_if(mixed, [&](const MergeablePack& pack) {
    if (std::ranges::count(shared, pack.file->base()) > 0) return true;
    for (uint32_t at = 0; at < pack.file->count(); at++) {
      if (made->find(pack.file->oidAt(at))) return false;
    }
    return true;
  });
  mergeFiles(crew, folder, loose, mixed, {.without = made.get()});
}

void linkOrCopy(const std::string& from, const std::string& to) {
  if (platform::linkFile(from, to) == platform::Linked::done) return;
  auto source = platform::File::open(from, platform::File::Mode::read);
  if (!source)
    fail(Code::Modified, Category::Odb, "'" + from + "' was removed while it was forked");
  auto copy = platform::File::open(to, platform::File::Mode::append);
  std::string piece(1 << 20, '\0');
  while (const size_t count = source->read(piece.data(), piece.size())) {
    checkCancelled();
    copy.value().write({piece.data(), count});
  }
  copy.reset();
  sealFile(to);
}

void inheritPack(const std::string& base, const std::string& objectsDir) {
  const std::string own = objectsDir + "pack" + base.substr(base.rfind('/'));
  if (platform::stampOf(own + ".idx").exists()) return;
  createUnlessThere(own + ".keep", kInheritedReason);
  for (const char* extension : {".pack", ".idx"}) linkOrCopy(base + extension, own + extension);
  for (const char* extension : {".rev", ".bitmap"})
    platform::linkFile(base + extension, own + extension);
}

}  // namespace

std::vector<std::string> packsForFork(Crew& crew, const ForkRequest& request) {
  Repo& repo = crew.repo;
  const auto own = ownFolderOf(repo);
  PackPlan plan;
  selectObjects(crew, plan, {.wants = request.wants, .shallow = request.shallow});
  const SharedPacks packs =
      PackSet(ObjectStore::of(repo).objectsDirs(), repo.objectFormat()).packs();
  std::vector<std::string> shared = takeWholePacks(packs, plan.items);
  if (plan.items.size() > 0 && own) {
    shared.push_back(own->add(crew, std::move(plan.items), packs));
    removeOtherCopies(crew, *own, shared);
  } else if (plan.items.size() > 0) {
    if (!request.objectsDir) fail(Code::Unsupported, Category::Odb, "the packs may not be changed");
    PackFolder(*request.objectsDir, repo.objectFormat(), false)
        .add(crew, std::move(plan.items), packs);
  }
  if (request.objectsDir) {
    for (const std::string& base : shared) inheritPack(base, *request.objectsDir);
  }
  return shared;
}

}  // namespace craggy
