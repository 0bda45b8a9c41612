// What `fetch.fsckObjects` asks of a fetched pack.
#pragma once

#include <mutex>
#include <utility>
#include <vector>

#include "pack/checks/special_files.h"
#include "pack/storing.h"

namespace craggy {

/** It must outlive the request that it joins. */
class FetchChecks {
 public:
  explicit FetchChecks(Repo& repo) : repo_(repo), rules_(repo, "fetch.fsck") {}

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
    if (!arrived) return checkStoredSpecialFile(repo_, oid, kind, rules_);
    if (isCheckable(oid, arrived->second, kind, rules_))
      checkSpecialFile(pack.read(oid).value(), kind, rules_);
  }

  Repo& repo_;
  const FsckRules rules_;
  std::mutex mutex_;
  OidSet modules_;
  OidSet attributes_;
};

}  // namespace craggy
