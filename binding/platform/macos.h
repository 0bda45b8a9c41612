// What macOS does otherwise, for code that is compiled on every system.
#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "platform/text.h"

namespace craggy::platform {

#ifdef __APPLE__
constexpr bool kIsMacOs = true;
#else
constexpr bool kIsMacOs = false;
#endif

/** macOS refuses to read or write 2 GB in one call, where Linux does a part. */
constexpr size_t kMostAtOnce = size_t{1} << 30;

inline bool isAscii(std::string_view text) {
  return std::ranges::all_of(text, [](uint8_t byte) { return byte < 0x80; });
}

/** Only macOS has this encoding, and git obeys core.precomposeUnicode nowhere else. */
inline bool canPrecompose() {
  static const bool kIsKnown = recode("a", "UTF-8-MAC", "UTF-8").has_value();
  return kIsKnown;
}

/** The name with its accents joined to their letters. Nothing if that is no change. */
inline std::optional<std::string> precomposed(std::string_view name) {
  if (isAscii(name) || !canPrecompose()) return std::nullopt;
  auto joined = recode(name, "UTF-8-MAC", "UTF-8");
  if (joined == name) joined.reset();
  return joined;
}

}  // namespace craggy::platform
