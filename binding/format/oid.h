// Object ids. They cross to JavaScript as lower-case hex.
#pragma once

#include <cstring>
#include <optional>
#include <string>
#include <string_view>

#include "compat.h"

inline bool operator==(const git_oid& a, const git_oid& b) {
  return std::memcmp(a.id, b.id, sizeof a.id) == 0;
}

namespace craggy {

using Oid = git_oid;
constexpr size_t kOidSize = 20;
constexpr size_t kOidHexSize = 2 * kOidSize;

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

inline std::string hex(const Oid& oid) {
  std::string text(kOidHexSize, '\0');
  git_oid_fmt(text.data(), &oid);
  return text;
}

/** The id that `text` spells in full, if it does. */
inline std::optional<Oid> parseOid(std::string_view text) {
  Oid oid{};
  if (text.size() != kOidHexSize || git_oid_fromstrn(&oid, text.data(), text.size()) < 0) {
    return std::nullopt;
  }
  return oid;
}

}  // namespace craggy
