// Object ids. They cross to JavaScript as lower-case hex.
#pragma once

#include <cstdint>
#include <cstring>
#include <optional>
#include <string>
#include <string_view>

namespace craggy {

/** The hash that names a repository's objects, and ends its files. */
enum class ObjectFormat : uint8_t { Sha1, Sha256 };

constexpr size_t kLongestOid = 32;
constexpr size_t kMostOidDigits = 2 * kLongestOid;

constexpr size_t oidSize(ObjectFormat format) {
  return format == ObjectFormat::Sha1 ? 20 : kLongestOid;
}
constexpr size_t oidDigits(ObjectFormat format) {
  return 2 * oidSize(format);
}

/** As git's config and protocol spell it. */
const char* nameOf(ObjectFormat format);
std::optional<ObjectFormat> objectFormatNamed(std::string_view name);
/** For a name that JavaScript has checked. With none, SHA-1. */
ObjectFormat givenObjectFormat(const std::optional<std::string>& name);

/** `Oid{}` means "none" in either format. To be written out, that needs `zeroOid`. */
struct Oid {
  /** Zeros follow a shorter id. */
  unsigned char id[kLongestOid];
  ObjectFormat format;

  size_t size() const { return oidSize(format); }
  bool operator==(const Oid& other) const;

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
  constexpr unsigned char kZeros[kLongestOid]{};
  return std::memcmp(oid.id, kZeros, kLongestOid) == 0;
}

inline bool Oid::operator==(const Oid& other) const {
  return std::memcmp(id, other.id, sizeof id) == 0 && (format == other.format || isZero(other));
}

inline Oid zeroOid(ObjectFormat format) {
  return {{}, format};
}

/** The same id, or for "none" the zeros of this format. */
inline Oid writtenIn(ObjectFormat format, const Oid& oid) {
  return isZero(oid) ? zeroOid(format) : oid;
}

inline Oid oidFromRaw(const void* raw, ObjectFormat format) {
  Oid oid = zeroOid(format);
  // Copies of a known size are made in place.
  if (format == ObjectFormat::Sha1) {
    std::memcpy(oid.id, raw, oidSize(ObjectFormat::Sha1));
  } else {
    std::memcpy(oid.id, raw, kLongestOid);
  }
  return oid;
}

inline std::string_view rawOid(const Oid& oid) {
  return {reinterpret_cast<const char*>(oid.id), oid.size()};
}

std::string hex(const Oid& oid);

/** The id of either format that `text` spells in full, if it does. */
std::optional<Oid> parseOid(std::string_view text);
/** The same of one format: what is a whole SHA-1 id is an abbreviation among SHA-256 ids. */
std::optional<Oid> parseOid(std::string_view text, ObjectFormat format);

/** Throws unless the id may be stored in a repository of this format. */
void checkOidFormat(const Oid& oid, ObjectFormat format);

/** In a record for JavaScript: the id's size, and as many bytes as the longest id has. */
constexpr size_t kOidFieldSize = 1 + kLongestOid;
void appendOidField(std::string& record, const Oid& oid);
Oid oidFromField(const char* field);

}  // namespace craggy
