// Numbers as bytes: big-endian in Git's files, and little-endian on their way to JavaScript.
#pragma once

#include <cstdint>
#include <string>

namespace craggy {

inline uint32_t bigEndian32(const void* bytes) {
  const auto* b = static_cast<const uint8_t*>(bytes);
  return uint32_t{b[0]} << 24 | uint32_t{b[1]} << 16 | uint32_t{b[2]} << 8 | b[3];
}

inline uint64_t bigEndian64(const void* bytes) {
  return uint64_t{bigEndian32(bytes)} << 32 | bigEndian32(static_cast<const char*>(bytes) + 4);
}

inline void appendBigEndian(std::string& text, uint64_t value, int bytes) {
  while (bytes-- > 0) text.push_back(static_cast<char>(value >> (8 * bytes)));
}

/** Appends the low 32 bits. */
inline void appendLittleEndian32(std::string& bytes, uint64_t number) {
  for (int shift = 0; shift < 32; shift += 8) bytes += static_cast<char>(number >> shift);
}

}  // namespace craggy
