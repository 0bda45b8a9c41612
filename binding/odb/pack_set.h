// The packs of a repository and of its alternates, as they were when first asked for.
#pragma once

#include <atomic>
#include <vector>

#include "odb/multi_index.h"
#include "odb/unpack.h"

namespace craggy {

/** Any thread may read. */
class PackSet {
 public:
  struct Place {
    const PackFile* pack;
    uint32_t position;
  };

  PackSet(std::vector<std::string> objectsDirs, ObjectFormat format)
      : objectsDirs_(std::move(objectsDirs)), format_(format) {}

  /** The repository's own first, and the newest first. Not those whose index cannot be read. */
  const std::vector<std::shared_ptr<const PackFile>>& packs() const;

  /** One of the places where the object is, if it is in any. */
  std::optional<Place> find(const Oid& oid) const;
  /** Nothing if no pack has a sound copy. */
  std::optional<Unpacked> read(const Oid& oid, size_t most = SIZE_MAX) const;
  std::optional<StoredHeader> readHeader(const Oid& oid) const;

  /** Whether listing the folders again would give the same. */
  bool isCurrent() const;
  /** For an id, full or short, that could not be read: throws if a pack has it, or may have. */
  void failIfDamaged(std::string_view digits) const;
  /** Throws, as the reason why `action` failed, if a folder or an index could not be read. */
  void failIfUnlisted(const std::string& action) const;

 private:
  /** Where in `packs` a multi-pack index says to look. */
  std::optional<size_t> hintFor(const Oid& oid) const;
  void takeHints() const;
  auto firstSoundCopy(const Oid& oid, const auto& read) const;

  const std::vector<std::string> objectsDirs_;
  const ObjectFormat format_;
  mutable std::once_flag listOnce_;
  mutable std::vector<std::shared_ptr<const PackFile>> packs_;
  /** Every index's path, less its extension, and those of them that could not be opened. */
  mutable std::vector<std::string> bases_;
  mutable std::vector<std::string> refused_;
  mutable std::optional<Error> listingError_;
  mutable std::atomic<size_t> lastFound_ = 0;
  /** Each multi-pack index, and the places in `packs_` of those that it names. */
  mutable std::vector<std::pair<MultiIndex, std::vector<size_t>>> hints_;
};

}  // namespace craggy
