#include "git/odb_backends.h"

#include <git2/sys/odb_backend.h>

#include "git/loose_object.h"
#include "git/pack_damage.h"
#include "git/pack_set.h"
#include "runtime/error.h"

namespace craggy {
namespace {

constexpr uint64_t kLargestCopied = 32 << 20;

struct PackReader : git_odb_backend {
  std::shared_ptr<const PackSet> packs;
};

struct LooseReader : git_odb_backend {
  std::string objectsDir;
  git_odb_backend* lister;
};

struct DamageReporter : git_odb_backend {
  std::vector<std::string> objectsDirs;
  std::optional<std::vector<std::string>> damagedPacks;
};

int readFromPacks(void** data, size_t* size, git_object_t* type, git_odb_backend* backend,
                  const git_oid* oid) {
  return guard([&]() -> int {
    const PackSet& packs = *static_cast<PackReader*>(backend)->packs;
    // The copy below would double what a huge object takes.
    const auto header = packs.readHeader(*oid);
    const auto object =
        header && header->second <= kLargestCopied ? packs.read(*oid) : std::nullopt;
    if (!object) return GIT_ENOTFOUND;
    *size = object->data.size();
    *type = object->type;
    auto* copy = static_cast<char*>(git_odb_backend_data_alloc(backend, *size + 1));
    if (!copy) throw std::bad_alloc();
    copy[object->data.view().copy(copy, *size)] = '\0';
    *data = copy;
    return 0;
  });
}

int readHeaderFromPacks(size_t* size, git_object_t* type, git_odb_backend* backend,
                        const git_oid* oid) {
  return guard([&]() -> int {
    const auto header = static_cast<PackReader*>(backend)->packs->readHeader(*oid);
    if (!header) return GIT_ENOTFOUND;
    *type = header->first;
    *size = header->second;
    return 0;
  });
}

int readLoose(void** data, size_t* size, git_object_t* type, git_odb_backend* backend,
              const git_oid* oid) {
  return guard([&]() -> int {
    const auto object = LooseObject::open(static_cast<LooseReader*>(backend)->objectsDir, *oid);
    if (!object) return GIT_ENOTFOUND;
    const auto release = [backend](char* memory) { git_odb_backend_data_free(backend, memory); };
    std::unique_ptr<char, decltype(release)> content(
        static_cast<char*>(git_odb_backend_data_alloc(backend, object->size() + 1)), release);
    if (!content) throw std::bad_alloc();
    object->read(content.get(), object->size());
    content.get()[object->size()] = '\0';
    // A pack was hashed when it arrived; a loose file can have been put in any place.
    Oid actual{};
    check(git_odb_hash(&actual, content.get(), object->size(), object->type()));
    if (actual != *oid) object->failCorrupt("its content has the id " + hex(actual));
    *data = content.release();
    *size = object->size();
    *type = object->type();
    return 0;
  });
}

int readLooseHeader(size_t* size, git_object_t* type, git_odb_backend* backend,
                    const git_oid* oid) {
  return guard([&]() -> int {
    const auto object = LooseObject::open(static_cast<LooseReader*>(backend)->objectsDir, *oid);
    if (!object) return GIT_ENOTFOUND;
    *size = object->size();
    *type = object->type();
    return 0;
  });
}

int readLoosePrefix(git_oid* full, void** data, size_t* size, git_object_t* type,
                    git_odb_backend* backend, const git_oid* prefix, size_t length) {
  git_odb_backend* lister = static_cast<LooseReader*>(backend)->lister;
  *full = *prefix;
  const int status = length < kOidHexSize ? lister->exists_prefix(full, lister, prefix, length) : 0;
  return status < 0 ? status : readLoose(data, size, type, backend, full);
}

int reportDamage(git_odb_backend* backend, const git_oid* oid) {
  return guard([&]() -> int {
    auto& self = *static_cast<DamageReporter*>(backend);
    if (!self.damagedPacks) self.damagedPacks = findDamagedPacks(self.objectsDirs);
    failIfLostIn(*self.damagedPacks, hex(*oid));
    return GIT_ENOTFOUND;
  });
}

template <class Backend>
Backend* newBackend() {
  auto* backend = new Backend{};
  backend->version = GIT_ODB_BACKEND_VERSION;
  backend->free = [](git_odb_backend* self) { delete static_cast<Backend*>(self); };
  // libgit2 calls this one without asking whether it is there.
  backend->foreach = [](git_odb_backend*, git_odb_foreach_cb, void*) { return 0; };
  return backend;
}

}  // namespace

git_odb_backend* newPackReader(std::shared_ptr<const PackSet> packs) {
  auto* reader = newBackend<PackReader>();
  reader->packs = std::move(packs);
  reader->read = readFromPacks;
  reader->read_header = readHeaderFromPacks;
  return reader;
}

git_odb_backend* newLooseReader(const std::string& objectsDir, git_odb_backend* libgit2Backend) {
  libgit2Backend->read = nullptr;
  libgit2Backend->read_prefix = nullptr;
  libgit2Backend->readstream = nullptr;
  libgit2Backend->read_header = [](size_t*, git_object_t*, git_odb_backend*,
                                   const git_oid*) -> int { return GIT_ENOTFOUND; };
  auto* reader = newBackend<LooseReader>();
  reader->objectsDir = objectsDir;
  reader->lister = libgit2Backend;
  reader->read = readLoose;
  reader->read_header = readLooseHeader;
  reader->read_prefix = readLoosePrefix;
  return reader;
}

git_odb_backend* newDamageReporter(std::vector<std::string> objectsDirs) {
  auto* reporter = newBackend<DamageReporter>();
  reporter->objectsDirs = std::move(objectsDirs);
  reporter->read = [](void**, size_t*, git_object_t*, git_odb_backend* self, const git_oid* oid) {
    return reportDamage(self, oid);
  };
  reporter->read_header = [](size_t*, git_object_t*, git_odb_backend* self, const git_oid* oid) {
    return reportDamage(self, oid);
  };
  return reporter;
}

}  // namespace craggy
