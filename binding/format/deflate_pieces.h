// A zlib stream made of pieces that know nothing of each other, so that each can have its own core.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace craggy {

struct DeflatedPiece {
  DeflatedPiece() = default;
  /** For a few megabytes at most. */
  DeflatedPiece(std::string_view content, int level);

  std::string blocks;
  size_t size = 0;
  uint32_t adler = 1;
};

/** What comes before and after the pieces' blocks. */
class PieceFrame {
 public:
  static constexpr std::string_view kStart = "\x78\x01";

  void add(const DeflatedPiece& piece);
  std::string end() const;

 private:
  uint32_t adler_ = 1;
};

}  // namespace craggy
