// How much of one file is in another, by git's measure: the bytes of the lines that both have.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <string_view>
#include <vector>

#include "diff/content.h"

namespace craggy {

/** Likeness is counted in these steps, as in git, so that the same pairs tie. */
constexpr int kScoreOfOnePercent = 600;
constexpr int kFullScore = 100 * kScoreOfOnePercent;

/** Whether files of these sizes could reach the score. */
constexpr bool sizesAllow(uint64_t a, uint64_t b, int least) {
  return std::min(a, b) * kFullScore >= std::max(a, b) * static_cast<uint64_t>(least);
}

class Fingerprint {
 public:
  enum class Blanks { count, ignoreLeading, ignoreAll };

  Fingerprint(std::string_view content, Blanks blanks) : size_(content.size()) {
    constexpr uint32_t kLongestPiece = 64;
    const bool isText = !looksBinary(content);
    uint64_t hash = 0;
    uint32_t length = 0;
    bool startsLine = true;
    for (size_t at = 0; at < content.size(); at++) {
      const char byte = content[at];
      if (isText && (byte == ' ' || byte == '\t' || byte == '\r') &&
          (blanks == Blanks::ignoreAll || (blanks == Blanks::ignoreLeading && startsLine))) {
        size_--;
        continue;
      }
      if (isText && byte == '\r' && content.substr(at + 1).starts_with('\n')) continue;
      hash = std::rotl(hash, 7) + (uint64_t{static_cast<uint8_t>(byte)} << 32);
      startsLine = byte == '\n';
      if (++length == kLongestPiece || startsLine)
        add(std::exchange(hash, 0), std::exchange(length, 0));
    }
    if (length > 0) add(hash, length);
    compact();
    pieces_.shrink_to_fit();
  }

  /** Up to `kFullScore`. It is 0 if the sizes alone rule out `least`. */
  int similarity(const Fingerprint& other, int least) const {
    const uint64_t larger = std::max(size_, other.size_);
    if (larger == 0) return kFullScore;
    if (!sizesAllow(size_, other.size_, least)) return 0;
    uint64_t shared = 0;
    auto a = pieces_.begin();
    auto b = other.pieces_.begin();
    while (a != pieces_.end() && b != other.pieces_.end()) {
      const uint32_t x = a->kind;
      const uint32_t y = b->kind;
      shared += x == y ? std::min(a->size, b->size) : 0;
      a += x <= y ? 1 : 0;
      b += y <= x ? 1 : 0;
    }
    return static_cast<int>(shared * kFullScore / larger);
  }

 private:
  /** Git tells only this many kinds of line apart. Its scores count the same mix-ups as ours. */
  static constexpr uint32_t kKinds = 107927;

  struct Piece {
    uint32_t kind;
    uint32_t size;
  };

  void add(uint64_t hash, uint32_t size) {
    const uint32_t folded = static_cast<uint32_t>(hash >> 32) + 97 * static_cast<uint32_t>(hash);
    pieces_.push_back({folded % kKinds, size});
    if (pieces_.size() == size_t{8} * kKinds) compact();
  }

  /** One piece of each kind, in order, so that even a huge file takes little room. */
  void compact() {
    std::ranges::sort(pieces_, {}, &Piece::kind);
    size_t kept = 0;
    for (const Piece piece : pieces_) {
      if (kept == 0 || pieces_[kept - 1].kind != piece.kind) pieces_[kept++] = {piece.kind, 0};
      pieces_[kept - 1].size += piece.size;
    }
    pieces_.resize(kept);
  }

  std::vector<Piece> pieces_;
  size_t size_;
};

}  // namespace craggy
