// A set of numbers below a bound, and its stored form, EWAH: see git's bitmap-format document.
#pragma once

#include <bit>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace craggy {

class Bitset {
 public:
  explicit Bitset(uint32_t size = 0) : size_(size), words_((size_t{size} + 63) / 64) {}

  bool has(uint32_t bit) const { return (words_[bit / 64] >> bit % 64 & 1) != 0; }
  void add(uint32_t bit) { words_[bit / 64] |= uint64_t{1} << bit % 64; }
  /** These two take a set with the same bound. */
  void add(const Bitset& other);
  void remove(const Bitset& other);
  size_t count() const;

  /** In rising order. */
  void forEach(const auto& visit) const {
    for (size_t at = 0; at < words_.size(); at++) {
      for (uint64_t word = words_[at]; word != 0; word &= word - 1) {
        visit(static_cast<uint32_t>(64 * at + std::countr_zero(word)));
      }
    }
  }

  /** Turns over each bit that a stored set has. False if it also has some past the bound. */
  bool flip(std::string_view stored);
  std::string stored() const;
  /** Removes one stored set from the start of `bytes`. Nothing if it is cut short. */
  static std::optional<std::string_view> takeStored(std::string_view& bytes);

 private:
  uint32_t size_;
  std::vector<uint64_t> words_;
};

}  // namespace craggy
