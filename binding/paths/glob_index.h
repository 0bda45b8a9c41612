// Narrows thousands of patterns to the few that may match a text, by their plain first or last
// bytes.
#pragma once

#include <algorithm>
#include <bitset>
#include <cstdint>
#include <string_view>
#include <unordered_map>
#include <vector>

namespace craggy {

/** It ignores case, and can name a pattern that does not match, so the caller tries each. */
class GlobIndex {
 public:
  /** For a pattern that only matches texts which begin with this. */
  void addStart(std::string_view start, uint32_t id);
  void addGlob(std::string_view glob, uint32_t id);

  /** Offers each candidate, in no order, until `accepts` gives true. */
  bool any(std::string_view text, const auto& accepts) const {
    return starts_.any(text.begin(), text.size(), accepts) ||
           ends_.any(text.rbegin(), text.size(), accepts);
  }

 private:
  static constexpr size_t kLongestKey = 255;

  static uint64_t extended(uint64_t hash, char byte) {
    return (hash + static_cast<uint8_t>(byte | 0x20)) * 0x9E3779B97F4A7C15;
  }

  struct Table {
    std::unordered_map<uint64_t, std::vector<uint32_t>> byHash;
    std::bitset<kLongestKey + 1> lengths;
    size_t longest = 0;

    std::vector<uint32_t>& bucket(auto bytes, size_t length);

    bool any(auto bytes, size_t size, const auto& accepts) const {
      uint64_t hash = 0;
      for (size_t length = 0;; hash = extended(hash, bytes[length++])) {
        const auto ids = lengths[length] ? byHash.find(hash) : byHash.end();
        if (ids != byHash.end() && std::ranges::any_of(ids->second, accepts)) return true;
        if (length == std::min(size, longest)) return false;
      }
    }
  };

  Table starts_;
  Table ends_;
};

/** How much of a glob comes before its first wildcard. */
inline size_t plainLengthOf(std::string_view glob) {
  return std::min(glob.size(), glob.find_first_of("*?[\\"));
}

}  // namespace craggy
