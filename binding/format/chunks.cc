#include "format/chunks.h"

#include "format/checksum.h"

namespace craggy {
namespace {

constexpr size_t kChunkRowSize = 12;

}  // namespace

std::optional<Chunks> parseChunks(std::string_view body, size_t headerSize, size_t count) {
  const size_t tableEnd = headerSize + (count + 1) * kChunkRowSize;
  if (body.size() < tableEnd) return std::nullopt;
  Chunks chunks;
  for (size_t row = headerSize; chunks.size() < count; row += kChunkRowSize) {
    const uint64_t start = bigEndian64(&body[row + 4]);
    const uint64_t end = bigEndian64(&body[row + 4 + kChunkRowSize]);
    if (start < tableEnd || end < start || end > body.size()) return std::nullopt;
    chunks.emplace_back(body.substr(row, 4), body.substr(start, end - start));
  }
  return chunks;
}

std::string_view chunkNamed(const Chunks& chunks, std::string_view name) {
  for (const auto& [known, bytes] : chunks) {
    if (known == name) return bytes;
  }
  return {};
}

std::string formatChunks(std::string header, const Chunks& chunks, ObjectFormat format) {
  std::string file = std::move(header);
  uint64_t offset = file.size() + (chunks.size() + 1) * kChunkRowSize;
  for (const auto& [name, bytes] : chunks) {
    appendBigEndian(file += name, offset, 8);
    offset += bytes.size();
  }
  appendBigEndian(file.append(4, '\0'), offset, 8);
  file.reserve(offset + oidSize(format));
  for (const auto& [name, bytes] : chunks) file += bytes;
  appendChecksum(file, format);
  return file;
}

}  // namespace craggy
