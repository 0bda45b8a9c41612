// The files of a backend's cache: its lock, its record and its references. lib/backend decides.
#include <algorithm>
#include <set>

#include "format/checksum.h"
#include "format/lines.h"
#include "odb/objects.h"
#include "platform/platform.h"
#include "refs/files/journal.h"
#include "refs/files/loose_refs.h"
#include "refs/ref_backend.h"
#include "refs/ref_transaction.h"
#include "runtime/callback.h"
#include "runtime/exports.h"

namespace craggy {
namespace {

constexpr std::string_view kCacheRecord = "craggy-cache.json";

/** Without a sync, since a cache may be lost. The lock makes one draft's name enough. */
void replaceInCache(const std::string& folder, std::string_view name, std::string_view content) {
  const std::string draft = folder + "craggy-cache.new";
  const std::string path = folder + std::string(name);
  platform::removeFile(draft);
  auto file = platform::File::open(draft, platform::File::Mode::createNew);
  if (!file) failSystem("create '" + draft + "'");
  file->write(content);
  platform::makeParents(path);
  platform::renameFile(draft, path);
}

std::optional<std::string> cacheRecord(Repo& /*repo*/, const std::string& folder) {
  return platform::readFile(folder + std::string(kCacheRecord));
}

/** One holder at a time, among all processes. The system lets go of it when its process dies. */
struct CacheLock final : Resource {
  std::string folder;
  std::optional<platform::File> file;
  uint64_t inode = 0;

  uint64_t inodeOfMark() const { return platform::stampOf(folder + std::string(kCacheMark)).inode; }
};

struct LockedCache {
  std::unique_ptr<CacheLock> lock;
  std::optional<std::string> record;

  void describe(auto& field) {
    field("lock", lock);
    field("record", record);
  }
};

/** Nothing if the folder has no mark, or if another has the lock. */
std::optional<LockedCache> cacheLock(Repo& repo, const std::string& folder) {
  auto lock = std::make_unique<CacheLock>();
  lock->folder = folder;
  lock->inode = lock->inodeOfMark();
  auto file = platform::File::open(folder + std::string(kCacheMark), platform::File::Mode::update);
  if (!file || !file->tryLock() || lock->inode != lock->inodeOfMark()) return std::nullopt;
  lock->file.emplace(std::move(*file));
  return LockedCache{std::move(lock), cacheRecord(repo, folder)};
}

void cacheUnlock(Repo& /*repo*/, CacheLock& lock, const std::optional<std::string>& record) {
  const auto held = std::move(lock.file);
  lock.file.reset();
  if (!record) return;
  if (lock.inode != lock.inodeOfMark()) {
    fail(Code::Error, Category::Os,
         "the cache '" + lock.folder + "' was deleted while it was filled");
  }
  replaceInCache(lock.folder, kCacheRecord, *record);
}

/** Of a set of references, in any order. Adding one a second time takes it out. */
void toggleInDigest(Oid& digest, const std::string& name, const std::optional<std::string>& value) {
  if (!value) return;
  const Oid hash = Checksum(ObjectFormat::Sha1).update(name).update(" ").update(*value).finish();
  for (size_t i = 0; i < hash.size(); i++) digest.id[i] ^= hash.id[i];
}

/** Its name becomes a path, so a backend is not taken at its word. */
RefUpdate updateFromBackend(Repo& repo, const SharedChange& change) {
  checkCancelled();
  RefUpdate update{.name = change.name};
  std::string_view value = change.to ? std::string_view(*change.to) : "";
  if (!takePrefix(value, "ref: ")) {
    update.target = parseOid(value, repo.objectFormat());
  } else if (isReferenceName(std::string(value))) {
    update.symbolicTarget = value;
  }
  if (!isSharedName(change.name) || update.deletes() == change.to.has_value()) {
    fail(Code::Invalid, Category::Reference,
         "the backend gave a malformed reference, '" + change.name + "'");
  }
  if (update.target) readHeader(repo, *update.target);
  return update;
}

/** Gives the new digest. */
Oid cacheMoveRefs(Repo& repo, const std::vector<SharedChange>& changes, Oid digest) {
  std::vector<RefUpdate> updates;
  for (const SharedChange& change : changes) {
    updates.push_back(updateFromBackend(repo, change));
    toggleInDigest(digest, change.name, sharedValueOf(findReference(repo, change.name)));
    toggleInDigest(digest, change.name, change.to);
  }
  if (!updates.empty()) storeUpdates(repo, refsOf(repo), updates);
  return digest;
}

/** Whatever the files held. A reader meanwhile finds each at its old place or at its new one. */
Oid cacheSetRefs(Repo& repo, std::vector<SharedChange> refs) {
  const std::string folder = repo.commonDir();
  std::ranges::sort(refs, {}, &SharedChange::name);
  std::erase_if(refs, [](const SharedChange& ref) { return !ref.to; });
  Oid digest{};
  std::string packed = "# pack-refs with: sorted \n";
  std::set<std::string> loose;
  for (const SharedChange& ref : refs) {
    const std::string value = ref.to.value_or("");
    toggleInDigest(digest, ref.name, value);
    if (updateFromBackend(repo, ref).symbolicTarget || ref.name == "HEAD") {
      loose.insert(ref.name);
    } else {
      packed += value + " " + ref.name + "\n";
    }
  }
  recoverJournals(folder);
  replaceInCache(folder, "packed-refs", packed);
  for (const char* lock : {"packed-refs.lock", "HEAD.lock"}) platform::removeFile(folder + lock);
  for (const std::string& name : listLooseNames(folder, "refs/")) {
    if (!loose.contains(name)) platform::removeFile(folder + name);
  }
  for (const SharedChange& ref : refs) {
    if (!loose.contains(ref.name)) continue;
    removeEmptyFolders(folder + ref.name);
    replaceInCache(folder, ref.name, ref.to.value_or("") + "\n");
  }
  return digest;
}

struct CachedRefs {
  Oid digest{};
  std::vector<Oid> tips;

  void describe(auto& field) {
    field("digest", digest);
    field("tips", tips);
  }
};

CachedRefs cacheRefs(Repo& repo) {
  std::vector<Ref> refs = listReferences(repo, std::nullopt);
  refs.push_back(readReference(repo, "HEAD"));
  CachedRefs found;
  for (const Ref& ref : refs) {
    toggleInDigest(found.digest, ref.name, sharedValueOf(ref));
    if (ref.oid && !ref.symbolicTarget) found.tips.push_back(*ref.oid);
  }
  return found;
}

/** Holds back the ordered queue until the cache is fresh enough for the job behind this one. */
void awaitCache(Repo& /*repo*/, const Callback<void()>& wait) {
  wait();
}

}  // namespace

void registerCache(Exports& exports) {
  exports.read("useBackend", useBackend);
  exports.ordered("awaitCache", awaitCache);
  // A thread each, so that a busy queue of reads holds up no write.
  exports.network("cacheRecord", cacheRecord);
  exports.network("cacheLock", cacheLock);
  exports.network("cacheUnlock", cacheUnlock);
  exports.network("cacheMoveRefs", cacheMoveRefs);
  exports.network("cacheSetRefs", cacheSetRefs);
  exports.network("cacheRefs", cacheRefs);
}

}  // namespace craggy
