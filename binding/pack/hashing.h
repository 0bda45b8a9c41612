// Hashes of data that arrives in pieces, which libgit2 does not offer.
#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>

#include "runtime/oid.h"
#include "runtime/owned.h"

namespace craggy {

/** Plain SHA-1, for the checksum that ends a pack or an index. Never for an object's id. */
class Checksum {
 public:
  void add(std::string_view data);
  /** Of all that was added so far. */
  Oid value() const;

 private:
  void addBlock(const char* block);

  std::array<uint32_t, 5> state_{0x67452301, 0xefcdab89, 0x98badcfe, 0x10325476, 0xc3d2e1f0};
  std::string partial_;
  uint64_t length_ = 0;
};

/** Object ids, by libgit2's SHA-1, which detects collision attacks. One object at a time. */
class ObjectHasher {
 public:
  ObjectHasher();
  void start(git_object_t type, uint64_t size);
  void add(std::string_view data);
  Oid finish();

 private:
  Owned<git_odb> odb_;
  Owned<git_odb_stream> stream_;
};

void appendBigEndian(std::string& text, uint64_t value, int bytes);
uint32_t readBigEndian32(const char* bytes);

}  // namespace craggy
