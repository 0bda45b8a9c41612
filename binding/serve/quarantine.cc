#include "serve/quarantine.h"

#include <git2/odb_backend.h>
#include <git2/sys/odb_backend.h>

#include <filesystem>
#include <random>

#include "libgit2/owned.h"
#include "odb/object_store.h"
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
  std::error_code failure;
  std::filesystem::remove_all(folder, failure);
  if (!failure) platform::removePath(folder + std::string(kLockEnding));
}

void removeAbandoned(const std::string& objectsDir) {
  for (const std::string& name : platform::listDirectory(objectsDir)) {
    if (!name.starts_with(kQuarantinePrefix) || !name.ends_with(kLockEnding)) continue;
    auto lock = File::open(objectsDir + name, File::Mode::update);
    if (!lock || !lock->tryLock()) continue;
    removeQuarantine(objectsDir, objectsDir + name.substr(0, name.size() - kLockEnding.size()));
  }
}

/** As git does, makes it read-only and durable before any reference can name its objects. */
void sealPackFile(const std::string& path) {
  using std::filesystem::perms;
  std::error_code ignored;
  std::filesystem::permissions(path, perms::owner_write | perms::group_write | perms::others_write,
                               std::filesystem::perm_options::remove, ignored);
  platform::syncPath(path);
}

}  // namespace

Quarantine::Quarantine(Repo& repo) : objectsDir_(ObjectStore::of(repo).objectsDirs().front()) {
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

git_odb* Quarantine::odb() {
  if (odb_) return odb_.get();
  Owned<git_odb> odb;
  check(git_odb_new(out(odb)));
  git_odb_backend* backend = nullptr;
  check(git_odb_backend_pack(&backend, folder_.c_str()));
  const int status = git_odb_add_backend(odb.get(), backend, 1);
  if (status < 0) backend->free(backend);
  check(status);
  odb_ = std::move(odb);
  return odb_.get();
}

ObjectHeader Quarantine::headerOf(const Oid& oid) {
  ObjectHeader header;
  git_object_t type = GIT_OBJECT_INVALID;
  check(git_odb_read_header(&header.size, &type, odb(), &oid));
  header.type = fromLibgit2(type);
  return header;
}

Object Quarantine::read(const Oid& oid) {
  checkCancelled();
  Owned<git_odb_object> read;
  check(git_odb_read(out(read), odb(), &oid));
  const ObjectType type = fromLibgit2(git_odb_object_type(read.get()));
  const std::string_view data(static_cast<const char*>(git_odb_object_data(read.get())),
                              git_odb_object_size(read.get()));
  return {oid, type, Bytes(std::shared_ptr<git_odb_object>(std::move(read)), data)};
}

void Quarantine::seal() const {
  if (!staysPack()) return;
  for (const char* ending : {".pack", ".idx"}) {
    sealPackFile(folder_ + std::string(kIncoming) + ending);
  }
}

void Quarantine::release(Repo& repo) {
  if (isReleased_) return;
  if (staysPack()) releasePack();
  for (const Oid& oid : fewObjects) {
    const Object object = read(oid);
    writeObject(repo, object.type, object.data.view());
  }
  isReleased_ = true;
}

void Quarantine::releasePack() {
  odb_.reset();
  const std::string from = folder_ + std::string(kIncoming);
  const std::string to = objectsDir_ + "pack/pack-" + hex(pack_.checksum);
  platform::makeParents(to);
  if (!platform::stampOf(to + ".keep").exists()) {
    auto note = File::open(folder_ + std::string(kKeptNote), File::Mode::createNew);
    if (note) note->write(hex(pack_.checksum));
    File::open(to + ".keep", File::Mode::createNew);
  }
  // The index comes last, since readers find a pack by it.
  platform::renameFile(from + ".pack", to + ".pack");
  platform::renameFile(from + ".idx", to + ".idx");
  platform::syncPath(objectsDir_ + "pack");
}

void Quarantine::remove() noexcept {
  if (!lock_) return;
  odb_.reset();
  try {
    removeQuarantine(objectsDir_, folder_);
  } catch (...) {
    clearErrors();  // The next push tries again.
  }
  lock_.reset();
}

}  // namespace craggy
