// Plain SHA-1, for the checksums that end Git's files. libgit2 hashes only objects.
#pragma once

#include <array>
#include <cstdint>
#include <string_view>

#include "format/byte_order.h"
#include "format/oid.h"

namespace craggy {

class Sha1 {
 public:
  Sha1& update(std::string_view data);
  Oid finish();

 private:
  void compress(const uint8_t* block);

  std::array<uint32_t, 5> state_{0x67452301, 0xEFCDAB89, 0x98BADCFE, 0x10325476, 0xC3D2E1F0};
  std::array<uint8_t, 64> waiting_{};
  uint64_t length_ = 0;
};

}  // namespace craggy
