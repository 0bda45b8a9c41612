#include "odb/odb_backends.h"

#include <git2/sys/odb_backend.h>

#include <filesystem>
#include <set>

#include "libgit2/owned.h"
#include "odb/loose_object.h"
#include "odb/pack_damage.h"
#include "odb/pack_set.h"
#include "platform/error.h"
#include "platform/platform.h"

namespace craggy {
namespace {

constexpr uint64_t kLargestCopied = 32 << 20;

/** libgit2's pack backend for one objects folder, and the functions that were taken from it. */
struct PackFallback {
  std::string objectsDir;
  git_odb_backend* backend;
  decltype(git_odb_backend::exists_prefix) existsPrefix;
  decltype(git_odb_backend::freshen) freshen;
  mutable bool hasSoundOffsets = false;

  bool lists(const git_oid* prefix, size_t length) const {
    Oid full{};
    return existsPrefix(&full, backend, prefix, length) != GIT_ENOTFOUND;
  }

  /** This reads every index whole, so it waits until libgit2 has an object to read. */
  void checkOffsets() const {
    if (!hasSoundOffsets) checkIndexOffsets(objectsDir);
    hasSoundOffsets = true;
  }

  /** Reading the header maps a window, and only a pack that has one is ever closed again. */
  bool holds(const git_oid* oid) const {
    if (!lists(oid, kOidHexSize)) return false;
    checkOffsets();
    size_t size = 0;
    git_object_t type = GIT_OBJECT_INVALID;
    return backend->read_header(&size, &type, backend, oid) == 0;
  }
};

struct PackReader : git_odb_backend {
  std::shared_ptr<const PackSet> packs;
  std::vector<PackFallback> fallbacks;
  std::optional<bool> knowsEveryPack;
};

struct OffsetChecker : git_odb_backend {
  const PackReader* reader;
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
    *type = toLibgit2(object->type);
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
    *type = toLibgit2(header->first);
    *size = header->second;
    return 0;
  });
}

const PackFile* usablePackOf(const PackReader& reader, const git_oid* oid) {
  const auto place = reader.packs->find(*oid);
  return place && !place->pack->data().empty() ? place->pack : nullptr;
}

int existsInPacks(git_odb_backend* backend, const git_oid* oid) {
  const auto& reader = *static_cast<PackReader*>(backend);
  const auto holds = [&](const PackFallback& fallback) { return fallback.holds(oid); };
  const int status = guard([&]() -> int {
    const bool exists = usablePackOf(reader, oid) || std::ranges::any_of(reader.fallbacks, holds);
    return exists ? 0 : GIT_ENOTFOUND;
  });
  return static_cast<int>(status == 0);
}

/** An object that is written again only makes its pack new, so that git does not prune it. */
int freshenInPacks(git_odb_backend* backend, const git_oid* oid) {
  return guard([&]() -> int {
    const auto& reader = *static_cast<PackReader*>(backend);
    if (const PackFile* pack = usablePackOf(reader, oid)) {
      std::error_code failure;
      const auto now = std::filesystem::file_time_type::clock::now();
      std::filesystem::last_write_time(pack->base() + ".pack", now, failure);
      if (!failure) return 0;
    }
    for (const PackFallback& fallback : reader.fallbacks) {
      if (fallback.holds(oid) && fallback.freshen(fallback.backend, oid) == 0) return 0;
    }
    return GIT_ENOTFOUND;
  });
}

bool knowsEveryPack(PackReader& reader) {
  if (reader.knowsEveryPack) return *reader.knowsEveryPack;
  std::set<std::string> known;
  for (const auto& pack : reader.packs->packs()) known.insert(pack->base() + ".idx");
  for (const PackFallback& fallback : reader.fallbacks) {
    const std::string folder = fallback.objectsDir + "pack/";
    for (const std::string& name : platform::listDirectory(folder)) {
      const bool isUnknown = name.ends_with(".idx") && !known.contains(folder + name);
      if (isUnknown) return reader.knowsEveryPack.emplace(false);
    }
  }
  return reader.knowsEveryPack.emplace(true);
}

uint32_t firstPositionFrom(const PackFile& pack, const Oid& start) {
  uint32_t low = 0;
  for (uint32_t high = pack.count(); low < high;) {
    const uint32_t middle = low + (high - low) / 2;
    const Oid there = pack.oidAt(middle);
    if (git_oid_cmp(&there, &start) < 0) {
      low = middle + 1;
    } else {
      high = middle;
    }
  }
  return low;
}

/** libgit2 gives the prefix with zeros after it. */
int findPrefixInPacks(git_oid* full, git_odb_backend* backend, const git_oid* prefix,
                      size_t length) {
  return guard([&]() -> int {
    auto& reader = *static_cast<PackReader*>(backend);
    std::optional<Oid> match;
    for (const auto& pack : reader.packs->packs()) {
      for (uint32_t at = firstPositionFrom(*pack, *prefix); at < pack->count(); at++) {
        const Oid listed = pack->oidAt(at);
        if (git_oid_ncmp(&listed, prefix, length) != 0) break;
        if (std::exchange(match, listed).value_or(listed) != listed) return GIT_EAMBIGUOUS;
      }
    }
    if (!match || !usablePackOf(reader, &*match) || !knowsEveryPack(reader)) {
      match.reset();
      for (const PackFallback& fallback : reader.fallbacks) {
        const int status = fallback.existsPrefix(full, fallback.backend, prefix, length);
        if (status == GIT_ENOTFOUND) continue;
        if (status < 0) return status;
        fallback.holds(full);
        if (std::exchange(match, *full).value_or(*full) != *full) return GIT_EAMBIGUOUS;
      }
    }
    if (!match) return GIT_ENOTFOUND;
    *full = *match;
    return 0;
  });
}

int checkBeforeLibgit2Reads(git_odb_backend* backend, const git_oid* prefix, size_t length) {
  return guard([&]() -> int {
    const auto& fallbacks = static_cast<OffsetChecker*>(backend)->reader->fallbacks;
    const auto lists = [&](const PackFallback& fallback) { return fallback.lists(prefix, length); };
    if (std::ranges::any_of(fallbacks, lists)) {
      for (const PackFallback& fallback : fallbacks) fallback.checkOffsets();
    }
    return GIT_ENOTFOUND;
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
    check(git_odb_hash(&actual, content.get(), object->size(), toLibgit2(object->type())));
    if (actual != *oid) object->failCorrupt("its content has the id " + hex(actual));
    *data = content.release();
    *size = object->size();
    *type = toLibgit2(object->type());
    return 0;
  });
}

int readLooseHeader(size_t* size, git_object_t* type, git_odb_backend* backend,
                    const git_oid* oid) {
  return guard([&]() -> int {
    const auto object = LooseObject::open(static_cast<LooseReader*>(backend)->objectsDir, *oid);
    if (!object) return GIT_ENOTFOUND;
    *size = object->size();
    *type = toLibgit2(object->type());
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
  reader->exists = existsInPacks;
  reader->exists_prefix = findPrefixInPacks;
  reader->freshen = freshenInPacks;
  // After libgit2 has looked for new packs, it asks again only those backends that have this.
  reader->refresh = [](git_odb_backend*) { return 0; };
  return reader;
}

void takeOverLookups(git_odb_backend* packReader, const std::string& objectsDir,
                     git_odb_backend* libgit2Backend) {
  libgit2Backend->exists = nullptr;
  static_cast<PackReader*>(packReader)
      ->fallbacks.push_back({objectsDir, libgit2Backend,
                             std::exchange(libgit2Backend->exists_prefix, nullptr),
                             std::exchange(libgit2Backend->freshen, nullptr)});
}

git_odb_backend* newOffsetChecker(const git_odb_backend* packReader) {
  auto* checker = newBackend<OffsetChecker>();
  checker->reader = static_cast<const PackReader*>(packReader);
  checker->read = [](void**, size_t*, git_object_t*, git_odb_backend* self, const git_oid* oid) {
    return checkBeforeLibgit2Reads(self, oid, kOidHexSize);
  };
  checker->read_header = [](size_t*, git_object_t*, git_odb_backend* self, const git_oid* oid) {
    return checkBeforeLibgit2Reads(self, oid, kOidHexSize);
  };
  checker->read_prefix = [](git_oid*, void**, size_t*, git_object_t*, git_odb_backend* self,
                            const git_oid* prefix, size_t length) {
    return checkBeforeLibgit2Reads(self, prefix, length);
  };
  checker->refresh = packReader->refresh;
  return checker;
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
