// Sorted ids behind 256 running counts by first byte, as a pack's index and a multi-pack index
// have.
#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "format/oid.h"

namespace craggy {

/** Points into its file's bytes. Positions count from 0, in the order of the ids. */
class IdTable {
 public:
  static constexpr size_t kCountsSize = size_t{256} * 4;

  IdTable() = default;
  /** `ids` starts with the first id, and has one every `stride` bytes. Nothing if they are too few.
   */
  static std::optional<IdTable> over(std::string_view counts, std::string_view ids, size_t stride,
                                     ObjectFormat format);

  uint32_t count() const { return count_; }
  const char* idAt(uint32_t position) const { return ids_ + position * stride_; }
  Oid oidAt(uint32_t position) const { return oidFromRaw(idAt(position), format_); }
  std::optional<uint32_t> find(const Oid& oid) const;
  /** The positions of the first `most` ids that start with these hex digits. */
  std::vector<uint32_t> firstWith(std::string_view digits, size_t most) const;
  /** How many ids have a lower first byte. */
  uint32_t countBefore(size_t firstByte) const;

 private:
  const char* counts_ = nullptr;
  const char* ids_ = nullptr;
  size_t stride_ = 0;
  uint32_t count_ = 0;
  ObjectFormat format_{};
};

}  // namespace craggy
