// A delta in a pack: two sizes, and then instructions that copy from a base or insert.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

namespace craggy {

struct PackDelta {
  /** Enough of a delta for `parse` to give its sizes. */
  static constexpr size_t kLongestSizes = 18;

  uint64_t baseSize = 0;
  uint64_t resultSize = 0;
  std::string_view instructions;

  /** Reads the sizes, which are only claims until `fits` holds. */
  static std::optional<PackDelta> parse(std::string_view bytes);
  /** Whether each instruction is sound, and they make `resultSize` bytes from this base. */
  bool fits(std::string_view base) const;
  /** Only with a base that it fits. */
  void apply(std::string_view base, char* result) const;
};

}  // namespace craggy
