// What `fetch.fsckObjects` asks of a fetched pack.
#pragma once

#include <mutex>
#include <utility>
#include <vector>

#include "pack/storing.h"
#include "serve/special_files.h"

namespace craggy {

/** It must outlive the request that it joins. */
class FetchChecks {
 public:
  FetchChecks(Repo& repo, FsckRules rules) : repo_(repo), rules_(std::move(rules)) {}

  void join(StoreRequest& request) {
    request.inspect = [this](const Object& object) { inspect(object); };
    request.verify = [this](ObjectFolders& pack) {
      for (const Oid& oid : modules_) checkContent(pack, oid, SpecialFile::gitmodules);
      for (const Oid& oid : attributes_) checkContent(pack, oid, SpecialFile::gitattributes);
    };
  }

 private:
  void inspect(const Object& object) {
    for (const ObjectLink& link : checkObjectFormat(object, rules_)) {
      if (link.special == SpecialFile::none) continue;
      const std::lock_guard lock(mutex_);
      (link.special == SpecialFile::gitmodules ? modules_ : attributes_).insert(link.oid);
    }
  }

  /** One that is absent was promised, or else fails the check that the fetch is whole. */
  void checkContent(ObjectFolders& pack, const Oid& oid, SpecialFile kind) const {
    const auto arrived = pack.readHeader(oid);
    const auto stored = arrived ? std::nullopt : findHeader(repo_, oid);
    if (!arrived && !stored) return;
    if ((arrived ? static_cast<size_t>(arrived->second) : stored->size) > kLargestSpecialFile) {
      const char* id = kind == SpecialFile::gitmodules ? "gitmodulesLarge" : "gitattributesLarge";
      return rules_.report({oid, ObjectType::Blob}, id, "it is too large to check");
    }
    const std::optional<Object> object = pack.read(oid);
    checkSpecialFile(object ? *object : readStored(repo_, oid), kind, rules_);
  }

  Repo& repo_;
  const FsckRules rules_;
  std::mutex mutex_;
  OidSet modules_;
  OidSet attributes_;
};

}  // namespace craggy
