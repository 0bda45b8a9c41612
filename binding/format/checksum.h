// Plain SHA-1 and SHA-256, for the checksums that end Git's files. libgit2 hashes only objects.
#pragma once

#include <array>
#include <cstdint>
#include <string_view>

#include "format/byte_order.h"
#include "format/object.h"

namespace craggy {

class Checksum {
 public:
  explicit Checksum(ObjectFormat format);
  Checksum& update(std::string_view data);
  Oid finish();

 private:
  void compress(const uint8_t* block);

  ObjectFormat format_;
  std::array<uint32_t, 8> state_;
  std::array<uint8_t, 64> waiting_{};
  uint64_t length_ = 0;
};

inline Oid checksumOf(std::string_view data, ObjectFormat format) {
  return Checksum(format).update(data).finish();
}

/** What is hashed, and in a loose object stored, before the content. */
inline std::string objectHeader(ObjectType type, uint64_t size) {
  return std::string(nameOf(type)) + ' ' + std::to_string(size) + '\0';
}

/**
 * The start of an object's id. This SHA-1 is several times as fast as libgit2's, but detects no
 * collision attack, so it is only for holding content against an id that is stored already.
 */
inline Checksum startOfId(ObjectType type, uint64_t size, ObjectFormat format) {
  return Checksum(format).update(objectHeader(type, size));
}

inline void appendChecksum(std::string& file, ObjectFormat format) {
  file += rawOid(checksumOf(file, format));
}

/** Whether a file ends with the checksum of the rest. */
inline bool hasTrueChecksum(std::string_view file, ObjectFormat format) {
  const size_t size = oidSize(format);
  return file.size() >= size &&
         file.ends_with(rawOid(checksumOf(file.substr(0, file.size() - size), format)));
}

}  // namespace craggy
