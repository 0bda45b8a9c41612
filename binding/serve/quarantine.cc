#include "serve/quarantine.h"

#include <random>

#include "odb/object_store.h"
#include "odb/sweep_gate.h"
#include "pack/installing.h"
#include "platform/folder.h"
#include "platform/lock_file.h"
#include "runtime/cancel.h"

namespace craggy {
namespace {

using platform::File;

/** `git gc` clears old folders that start with `tmp_`, where no further push does. */
constexpr std::string_view kQuarantinePrefix = "tmp_objdir-push-";
constexpr std::string_view kLockEnding = ".lock";
constexpr std::string_view kIncoming = "/pack/pack-incoming";
/** A file in the folder, which names the pack that is kept for it. */
constexpr std::string_view kKeptNote = "/kept";

/** The lock goes last, so that the next push finishes what a kill interrupts here. */
void removeQuarantine(const std::string& objectsDir, const std::string& folder) {
  const auto kept = parseOid(platform::readFile(folder + std::string(kKeptNote)).value_or(""));
  if (kept) platform::removePath(objectsDir + "pack/pack-" + hex(*kept) + ".keep");
  try {
    platform::removeTree(folder);
  } catch (const Error&) {
    return;
  }
  platform::removePath(folder + std::string(kLockEnding));
}

}  // namespace

void Quarantine::removeAbandoned(const std::string& objectsDir) {
  for (const std::string& name : platform::listDirectory(objectsDir)) {
    if (!name.starts_with(kQuarantinePrefix) || !name.ends_with(kLockEnding)) continue;
    auto lock = File::open(objectsDir + name, File::Mode::update);
    if (!lock || !lock->tryLock()) continue;
    removeQuarantine(objectsDir, objectsDir + name.substr(0, name.size() - kLockEnding.size()));
  }
}

Quarantine::Quarantine(Repo& repo)
    : objectsDir_(ObjectStore::of(repo).objectsDirs().front()), sweepMark_(sweepMark(objectsDir_)) {
  removeAbandoned(objectsDir_);
  std::random_device random;
  while (!lock_) {
    folder_ = objectsDir_ + std::string(kQuarantinePrefix) +
              std::to_string(uint64_t{random()} << 32 | random());
    const std::string lockPath = folder_ + std::string(kLockEnding);
    auto lock = File::open(lockPath, File::Mode::createNew);
    if (!lock) continue;
    lock->lock();
    // Another push may have taken it for abandoned in the moment before it was locked.
    if (platform::stampOf(lockPath).exists()) lock_.emplace(std::move(*lock));
  }
  try {
    platform::makeParents(folder_ + std::string(kIncoming));
  } catch (...) {
    remove();
    throw;
  }
}

void Quarantine::fill(Repo& repo, const std::function<Bytes()>& read, PackGate& gate) {
  const std::string stem = folder_ + std::string(kIncoming);
  const auto ignoreProgress = [](const PackProgress&) {};
  pack_ = indexPack(repo, {stem + ".pack", stem + ".idx"}, read, ignoreProgress, &gate);
}

ObjectFolders& Quarantine::objects() {
  return objects_ ? *objects_ : objects_.emplace(std::vector{folder_ + "/"}, pack_.checksum.format);
}

ObjectHeader Quarantine::headerOf(const Oid& oid) {
  const auto header = objects().readHeader(oid);
  if (!header) failMissing(oid);
  return {header->first, static_cast<size_t>(header->second)};
}

Object Quarantine::read(const Oid& oid) {
  checkCancelled();
  auto object = objects().read(oid);
  if (!object) failMissing(oid);
  return std::move(*object);
}

void Quarantine::seal() const {
  if (!staysPack()) return;
  for (const char* ending : {".pack", ".idx"}) {
    sealFile(folder_ + std::string(kIncoming) + ending);
  }
}

// A prune keeps all that is below an object that it keeps, so these stand for the rest.
void Quarantine::checkFooting(Repo& repo) const {
  if (sweepMark(objectsDir_) == sweepMark_) return;
  for (const Oid& oid : footing) {
    checkCancelled();
    if (findHeader(repo, oid)) continue;
    fail(Code::Modified, Category::Odb,
         "the push builds on " + hex(oid) + ", which has been pruned");
  }
}

void Quarantine::release(Repo& repo) {
  checkFooting(repo);
  if (isReleased_) return;
  if (staysPack()) releasePack();
  for (const Oid& oid : fewObjects) {
    const Object object = read(oid);
    writeObject(repo, object.type, object.data.view());
  }
  isReleased_ = true;
}

void Quarantine::releasePack() {
  objects_.reset();
  const std::string from = folder_ + std::string(kIncoming);
  const std::string to = objectsDir_ + "pack/pack-" + hex(pack_.checksum);
  platform::makeParents(to);
  if (!platform::stampOf(to + ".keep").exists()) {
    auto note = File::open(folder_ + std::string(kKeptNote), File::Mode::createNew);
    if (note) note->write(hex(pack_.checksum));
    File::open(to + ".keep", File::Mode::createNew);
  }
  installPack(from + ".pack", from + ".idx", to);
}

void Quarantine::remove() noexcept {
  if (!lock_) return;
  objects_.reset();
  try {
    removeQuarantine(objectsDir_, folder_);
    lock_.reset();
  } catch (...) {
    lock_.reset();  // The next push tries again.
  }
}

}  // namespace craggy
