// Makes zlib streams, and the CRC that packs' indexes keep.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace craggy {

/** The level that git and zlib use unless told. */
constexpr int kUsualDeflateLevel = 6;

/** For content that is all in memory. An abort cannot stop it, so it is not for large files. */
std::string deflateWhole(std::string_view content, int level = kUsualDeflateLevel);

uint32_t addToCrc(uint32_t crc, std::string_view data);

}  // namespace craggy
