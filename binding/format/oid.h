// Object ids. They cross to JavaScript as lower-case hex.
#pragma once

#include <cstring>
#include <optional>
#include <string>
#include <string_view>

namespace craggy {

constexpr size_t kOidSize = 20;
constexpr size_t kOidHexSize = 2 * kOidSize;

struct Oid {
  unsigned char id[kOidSize];

  bool operator==(const Oid& other) const { return std::memcmp(id, other.id, sizeof id) == 0; }

  /** For runtime/convert.h. */
  static Oid fromWord(std::string_view text);
  std::string toWord() const;
};

struct OidHash {
  size_t operator()(const Oid& oid) const {
    size_t hash = 0;
    std::memcpy(&hash, oid.id, sizeof hash);
    return hash;
  }
};

inline bool isZero(const Oid& oid) {
  return oid == Oid{};
}

inline Oid oidFromRaw(const void* raw) {
  Oid oid{};
  std::memcpy(oid.id, raw, kOidSize);
  return oid;
}

inline std::string_view rawOid(const Oid& oid) {
  return {reinterpret_cast<const char*>(oid.id), kOidSize};
}

std::string hex(const Oid& oid);

/** The id that `text` spells in full, if it does. */
std::optional<Oid> parseOid(std::string_view text);

}  // namespace craggy
