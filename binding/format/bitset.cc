#include "format/bitset.h"

#include <algorithm>

#include "format/byte_order.h"

namespace craggy {
namespace {

/** The counts of bits and of words come before the words, and the last marker's place after them.
 */
constexpr size_t kEwahHeader = 8;
constexpr size_t kEwahTrailer = 4;

}  // namespace

void Bitset::add(const Bitset& other) {
  for (size_t at = 0; at < words_.size(); at++) words_[at] |= other.words_[at];
}

void Bitset::remove(const Bitset& other) {
  for (size_t at = 0; at < words_.size(); at++) words_[at] &= ~other.words_[at];
}

size_t Bitset::count() const {
  size_t total = 0;
  for (const uint64_t word : words_) total += std::popcount(word);
  return total;
}

// A marker word says how many words of equal bits there are, and how many others then follow it.
bool Bitset::flip(std::string_view stored) {
  std::string_view rest = stored.substr(kEwahHeader, stored.size() - kEwahHeader - kEwahTrailer);
  const auto take = [&] {
    const uint64_t word = bigEndian64(rest.data());
    rest.remove_prefix(8);
    return word;
  };
  bool fits = true;
  for (uint64_t at = 0; !rest.empty();) {
    const uint64_t marker = take();
    const uint64_t runEnd = at + (marker >> 1 & UINT32_MAX);
    if ((marker & 1) != 0 && runEnd > at) {
      for (; at < std::min<uint64_t>(runEnd, words_.size()); at++) words_[at] = ~words_[at];
      fits = fits && at == runEnd;
    }
    at = runEnd;
    for (uint64_t others = marker >> 33; others > 0 && !rest.empty(); others--, at++) {
      const uint64_t word = take();
      if (at < words_.size()) words_[at] ^= word;
      fits = fits && (at < words_.size() || word == 0);
    }
  }
  if (size_ % 64 == 0 || words_.back() >> size_ % 64 == 0) return fits;
  words_.back() &= (uint64_t{1} << size_ % 64) - 1;
  return false;
}

std::string Bitset::stored() const {
  size_t end = words_.size();
  while (end > 0 && words_[end - 1] == 0) end--;
  const auto isEven = [&](size_t at) { return words_[at] == 0 || words_[at] == UINT64_MAX; };
  std::string words;
  size_t lastMarker = 0;
  for (size_t at = 0; at < end || words.empty();) {
    const uint64_t repeated = at < end && words_[at] == UINT64_MAX ? UINT64_MAX : 0;
    const size_t start = at;
    while (at < end && words_[at] == repeated) at++;
    const size_t runEnd = at;
    while (at < end && !isEven(at)) at++;
    lastMarker = words.size() / 8;
    appendBigEndian(words, uint64_t{at - runEnd} << 33 | (runEnd - start) << 1 | (repeated & 1), 8);
    for (size_t other = runEnd; other < at; other++) appendBigEndian(words, words_[other], 8);
  }
  std::string bytes;
  appendBigEndian(bytes, 64 * end, 4);
  appendBigEndian(bytes, words.size() / 8, 4);
  appendBigEndian(bytes += words, lastMarker, 4);
  return bytes;
}

std::optional<std::string_view> Bitset::takeStored(std::string_view& bytes) {
  if (bytes.size() < kEwahHeader) return std::nullopt;
  const uint64_t size = kEwahHeader + uint64_t{8} * bigEndian32(&bytes[4]) + kEwahTrailer;
  if (bytes.size() < size) return std::nullopt;
  const std::string_view stored = bytes.substr(0, size);
  bytes.remove_prefix(size);
  return stored;
}

}  // namespace craggy
