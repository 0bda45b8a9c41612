// Tables of ids that a stranger has named, and that no object may have.
#pragma once

#include <array>
#include <cstring>
#include <random>

#include "format/oid.h"

namespace craggy {

/** `OidHash` trusts an id to be a hash. Made-up ones could all fall in one bucket. */
struct ForeignOidHash {
  size_t operator()(const Oid& oid) const {
    static const auto kFactors = [] {
      std::random_device random;
      std::array<uint64_t, kWords> factors{};
      for (uint64_t& factor : factors) factor = uint64_t{random()} << 32 | random();
      return factors;
    }();
    std::array<uint32_t, kWords> words{};
    std::memcpy(words.data(), oid.id, sizeof words);
    uint64_t sum = 0;
    for (size_t i = 0; i < kWords; i++) sum += kFactors[i] * words[i];
    return sum >> 32;
  }

 private:
  static constexpr size_t kWords = kLongestOid / sizeof(uint32_t);
};

}  // namespace craggy
