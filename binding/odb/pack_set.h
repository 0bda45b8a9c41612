// The packs of a repository and of its alternates, as they were when first asked for.
#pragma once

#include <atomic>
#include <vector>

#include "odb/unpack.h"

namespace craggy {

class PackSet {
 public:
  struct Place {
    const PackFile* pack;
    uint32_t position;
  };

  explicit PackSet(std::vector<std::string> objectsDirs) : objectsDirs_(std::move(objectsDirs)) {}

  /** The repository's own first, and the newest first. Those that `PackFile` refuses are left out.
   */
  const std::vector<std::shared_ptr<const PackFile>>& packs() const;

  /** One of the places where the object is, if it is in any. */
  std::optional<Place> find(const Oid& oid) const;
  /** Nothing if it is in none of these packs, or damaged: libgit2's reader then has its turn. */
  std::optional<Unpacked> read(const Oid& oid, size_t most = SIZE_MAX) const;
  std::optional<std::pair<ObjectType, uint64_t>> readHeader(const Oid& oid) const;

 private:
  const std::vector<std::string> objectsDirs_;
  mutable std::once_flag listOnce_;
  mutable std::vector<std::shared_ptr<const PackFile>> packs_;
  mutable std::atomic<size_t> lastFound_ = 0;
};

}  // namespace craggy
