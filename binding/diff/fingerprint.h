// How much of one file is in another, by git's measure: the bytes of the lines that both have.
#pragma once

#include <algorithm>
#include <cstdint>
#include <string_view>
#include <vector>

#include "diff/content.h"

namespace craggy {

class Fingerprint {
 public:
  enum class Blanks { count, ignoreLeading, ignoreAll };

  Fingerprint(std::string_view content, Blanks blanks) : size_(content.size()) {
    constexpr uint32_t kLongestPiece = 64;
    const bool isText = !looksBinary(content);
    Piece piece;
    bool startsLine = true;
    for (size_t at = 0; at < content.size(); at++) {
      const char byte = content[at];
      if (isText && (byte == ' ' || byte == '\t' || byte == '\r') &&
          (blanks == Blanks::ignoreAll || (blanks == Blanks::ignoreLeading && startsLine))) {
        size_--;
        continue;
      }
      if (isText && byte == '\r' && content.substr(at + 1).starts_with('\n')) continue;
      piece.hash = (piece.hash ^ static_cast<uint8_t>(byte)) * 16777619U;  // FNV-1a
      startsLine = byte == '\n';
      if (++piece.size == kLongestPiece || startsLine) add(std::exchange(piece, {}));
    }
    if (piece.size > 0) add(piece);
    std::vector<Piece> pieces = std::exchange(pieces_, {});
    std::ranges::sort(pieces, {}, &Piece::hash);
    for (const Piece& one : pieces) add(one);
  }

  /** From 0 to 100. It may give 0 for anything below `least`. */
  double similarity(const Fingerprint& other, double least) const {
    const auto larger = static_cast<double>(std::max(size_, other.size_));
    if (larger == 0) return 100;
    if (100 * static_cast<double>(std::min(size_, other.size_)) < least * larger) return 0;
    uint64_t shared = 0;
    auto a = pieces_.begin();
    auto b = other.pieces_.begin();
    while (a != pieces_.end() && b != other.pieces_.end()) {
      const uint32_t x = a->hash;
      const uint32_t y = b->hash;
      shared += x == y ? std::min(a->size, b->size) : 0;
      a += x <= y ? 1 : 0;
      b += y <= x ? 1 : 0;
    }
    return 100 * static_cast<double>(shared) / larger;
  }

 private:
  struct Piece {
    uint32_t hash = 2166136261U;
    uint32_t size = 0;
  };

  /** Equal pieces become one, so that a file that repeats itself takes little room. */
  void add(const Piece& piece) {
    if (pieces_.empty() || pieces_.back().hash != piece.hash) pieces_.push_back({piece.hash});
    pieces_.back().size += piece.size;
  }

  std::vector<Piece> pieces_;
  size_t size_;
};

}  // namespace craggy
