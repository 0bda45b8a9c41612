// The changed-path Bloom filters of a commit-graph file, as gitformat-commit-graph(5) defines them.
#pragma once

#include <bit>
#include <cstdint>
#include <string>
#include <string_view>

namespace craggy {

class BloomKey {
 public:
  explicit BloomKey(std::string_view path = "")
      : correct_(hashPair<uint8_t>(path)), signExtended_(hashPair<int8_t>(path)) {}

  /** Under both hashes, so that git finds it in a version 1 filter on any machine. */
  void addTo(std::string& bits, uint32_t hashCount) const {
    for (const Pair pair : {correct_, signExtended_}) {
      for (uint32_t i = 0; i < hashCount; i++) {
        const uint64_t bit = pair.bit(i, bits.size());
        bits[bit / 8] = static_cast<char>(bits[bit / 8] | 1 << bit % 8);
      }
    }
  }

 private:
  friend struct BloomFilter;
  struct Pair {
    uint32_t start;
    uint32_t step;

    uint64_t bit(uint32_t i, size_t bytes) const {
      return (start + i * step) % (uint64_t{8} * bytes);
    }
  };

  template <class Byte>
  static Pair hashPair(std::string_view path) {
    return {murmur3<Byte>(path, 0x293ae76f), murmur3<Byte>(path, 0x7e646e2c)};
  }

  template <class Byte>
  static uint32_t murmur3(std::string_view text, uint32_t hash) {
    const auto byteAt = [&](size_t at) {
      return static_cast<uint32_t>(static_cast<Byte>(text[at])) << 8 * (at % 4);
    };
    const auto scrambled = [](uint32_t k) { return std::rotl(k * 0xcc9e2d51, 15) * 0x1b873593; };
    size_t at = 0;
    for (; at + 4 <= text.size(); at += 4) {
      hash ^= scrambled(byteAt(at) | byteAt(at + 1) | byteAt(at + 2) | byteAt(at + 3));
      hash = std::rotl(hash, 13) * 5 + 0xe6546b64;
    }
    uint32_t tail = 0;
    for (; at < text.size(); at++) tail ^= byteAt(at);
    hash ^= scrambled(tail) ^ static_cast<uint32_t>(text.size());
    hash = (hash ^ hash >> 16) * 0x85ebca6b;
    hash = (hash ^ hash >> 13) * 0xc2b2ae35;
    return hash ^ hash >> 16;
  }

  Pair correct_;
  Pair signExtended_;
};

/** The paths that a commit changed from its first parent. Without bits, any may have changed. */
struct BloomFilter {
  std::string_view bits;
  uint32_t version = 0;
  uint32_t hashCount = 0;

  bool mayContain(const BloomKey& key) const {
    // Version 1 hashed `char`, which is signed on some machines; the file does not say which.
    return bits.empty() || has(key.correct_) || (version == 1 && has(key.signExtended_));
  }

 private:
  bool has(BloomKey::Pair pair) const {
    for (uint32_t i = 0; i < hashCount; i++) {
      const uint64_t bit = pair.bit(i, bits.size());
      if ((bits[bit / 8] >> bit % 8 & 1) == 0) return false;
    }
    return true;
  }
};

}  // namespace craggy
