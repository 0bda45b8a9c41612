#include "format/deflate_pieces.h"

#include <zlib.h>

#include <memory>
#include <utility>

#include "format/byte_order.h"
#include "format/deflate.h"
#include "platform/error.h"

namespace craggy {
namespace {

/** Most large files are compressed already, and the lowest level finds that out soonest. */
bool isWorthDeflating(std::string_view piece) {
  constexpr size_t kSample = 4 << 10;
  const auto shrinks = [](std::string_view bytes) {
    return deflateWhole(bytes, 1).size() < bytes.size() - bytes.size() / 128;
  };
  return piece.size() <= kSample || shrinks(piece.substr(0, kSample)) || shrinks(piece);
}

/** The bits at which the last block starts and ends. Only inflating them all tells. */
std::pair<size_t, size_t> findLastBlock(std::string& blocks, size_t size) {
  constexpr int kUnusedBits = 63;
  constexpr int kIsInLast = 64;
  constexpr int kIsAtEnd = 128;
  z_stream stream{};
  if (inflateInit2(&stream, -MAX_WBITS) != Z_OK) throw std::bad_alloc();
  const std::unique_ptr<z_stream, void (*)(z_stream*)> ending(
      &stream, [](z_stream* done) { inflateEnd(done); });
  std::string content(size + 1, '\0');
  stream.next_in = reinterpret_cast<Bytef*>(blocks.data());
  stream.avail_in = blocks.size();
  stream.next_out = reinterpret_cast<Bytef*>(content.data());
  stream.avail_out = content.size();
  for (size_t start = 0; inflate(&stream, Z_BLOCK) == Z_OK && stream.data_type & kIsAtEnd;) {
    const size_t end = 8 * stream.total_in - (stream.data_type & kUnusedBits);
    if (stream.data_type & kIsInLast) return {start, end};
    start = end;
  }
  fail(Code::Error, Category::Zlib, "an object does not deflate");
}

}  // namespace

// libdeflate makes only whole streams. Reopening one is still much faster than zlib's deflate.
DeflatedPiece::DeflatedPiece(std::string_view content, int level)
    : blocks(deflateWhole(content, level == 1 || isWorthDeflating(content) ? level : 0)),
      size(content.size()),
      adler(bigEndian32(&blocks[blocks.size() - 4])) {
  blocks.erase(0, PieceFrame::kStart.size());
  const auto [start, end] = findLastBlock(blocks, size);
  const auto keepBits = [&](size_t bit, int mask) {
    blocks[bit / 8] = static_cast<char>(blocks[bit / 8] & mask);
  };
  keepBits(start, ~(1 << start % 8));
  // An empty stored block ends on a whole byte, so that any piece can follow. It opens with 3
  // zeros.
  keepBits(end, (1 << end % 8) - 1);
  blocks.resize(end / 8 + 1);
  blocks.resize((end + 3 + 7) / 8, '\0');
  blocks.append("\0\0\xFF\xFF", 4);
}

void PieceFrame::add(const DeflatedPiece& piece) {
  adler_ = adler32_combine(adler_, piece.adler, static_cast<z_off_t>(piece.size));
}

std::string PieceFrame::end() const {
  std::string bytes{'\x03', '\0'};  // A last block that is empty.
  appendBigEndian(bytes, adler_, 4);
  return bytes;
}

}  // namespace craggy
