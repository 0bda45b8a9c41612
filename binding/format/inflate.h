// Inflates a zlib stream that is all in memory. `input` may go on past the stream's end.
#pragma once

#include <optional>
#include <string_view>

namespace craggy {

/** A size that is claimed for a stream beyond this many times its length is a lie. */
constexpr size_t kBestDeflateRatio = 1032;

/** The stream's own length. Nothing unless it is sound and comes to exactly `size` bytes. */
std::optional<size_t> inflateMeasuring(std::string_view input, char* output, size_t size);

inline bool inflateWhole(std::string_view input, char* output, size_t size) {
  return inflateMeasuring(input, output, size).has_value();
}

/** Up to the first `size` bytes of the stream. Gives their count. */
size_t inflateStart(std::string_view input, char* output, size_t size);

}  // namespace craggy
