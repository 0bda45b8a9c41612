#include "pack/format.h"

#include <algorithm>
#include <array>

#include "pack/hashing.h"
#include "runtime/cancel.h"

namespace craggy {
namespace {

constexpr size_t kInflateStep = 128 * 1024;
constexpr uint64_t kLargeOffset = 0x80000000;

const Bytef* zlibBytes(std::string_view data) {
  return reinterpret_cast<const Bytef*>(data.data());
}

uint8_t takeDeltaByte(std::string_view& delta) {
  if (delta.empty()) failPack("a delta is cut short");
  const uint8_t byte = delta.front();
  delta.remove_prefix(1);
  return byte;
}

uint64_t takeDeltaSize(std::string_view& delta) {
  uint64_t size = 0;
  for (int shift = 0; shift < 63; shift += 7) {
    const uint8_t byte = takeDeltaByte(delta);
    size |= static_cast<uint64_t>(byte & 0x7f) << shift;
    if (byte < 0x80) return size;
  }
  failPack("a delta's size is out of range");
}

/** Removes one instruction from `delta`, and gives the bytes that it stands for. */
std::string_view takeDeltaPiece(std::string_view& delta, std::string_view base) {
  const uint8_t code = takeDeltaByte(delta);
  if (code < 0x80) {
    if (code == 0 || code > delta.size()) failPack("a delta has a malformed insertion");
    const std::string_view inserted = delta.substr(0, code);
    delta.remove_prefix(code);
    return inserted;
  }
  // Seven flags say which bytes follow: four of an offset, then three of a length.
  uint64_t fields = 0;
  for (int i = 0; i < 7; i++) {
    if (code >> i & 1) fields |= static_cast<uint64_t>(takeDeltaByte(delta)) << (8 * i);
  }
  const uint64_t offset = fields & 0xffffffff;
  const uint64_t length = fields >> 32 == 0 ? 0x10000 : fields >> 32;
  if (offset + length > base.size()) failPack("a delta copies from beyond its base");
  return base.substr(offset, length);
}

}  // namespace

void failPack(const std::string& problem) {
  fail(GIT_EINVALID, GIT_ERROR_INDEXER, "the pack is corrupt: " + problem);
}

uint32_t addToCrc(uint32_t crc, std::string_view data) {
  return data.empty() ? crc : crc32_z(crc, zlibBytes(data), data.size());
}

Inflater::Inflater() : buffer_(kInflateStep, '\0') {
  if (inflateInit(&stream_) != Z_OK) throw std::bad_alloc();
}

void Inflater::start(uint64_t size) {
  inflateReset(&stream_);
  remaining_ = size;
  done_ = false;
}

size_t Inflater::feed(std::string_view input, const std::function<void(std::string_view)>& output) {
  input = input.substr(0, 1U << 30);
  stream_.next_in = const_cast<Bytef*>(zlibBytes(input));
  stream_.avail_in = input.size();
  do {
    checkCancelled();
    stream_.next_out = reinterpret_cast<Bytef*>(buffer_.data());
    stream_.avail_out = buffer_.size();
    const int status = inflate(&stream_, Z_NO_FLUSH);
    done_ = status == Z_STREAM_END;
    if (!done_ && status != Z_OK && status != Z_BUF_ERROR) failPack("an object does not inflate");
    const size_t size = buffer_.size() - stream_.avail_out;
    if (size > remaining_ || (done_ && size < remaining_)) failPack("an object has the wrong size");
    remaining_ -= size;
    output({buffer_.data(), size});
  } while (!done_ && stream_.avail_out == 0);
  return input.size() - stream_.avail_in;
}

std::string applyDelta(std::string_view base, std::string_view delta) {
  if (takeDeltaSize(delta) != base.size()) failPack("a delta does not fit its base");
  const uint64_t size = takeDeltaSize(delta);
  // Measured first, so that a size that is only claimed allocates nothing.
  uint64_t actual = 0;
  for (std::string_view rest = delta; !rest.empty();) actual += takeDeltaPiece(rest, base).size();
  if (actual != size) failPack("a delta gives the wrong size");
  std::string result;
  result.reserve(size);
  while (!delta.empty()) {
    checkCancelled();
    result += takeDeltaPiece(delta, base);
  }
  return result;
}

std::string formatPackHeader(size_t count) {
  std::string header = "PACK";
  appendBigEndian(header, 2, 4);
  appendBigEndian(header, count, 4);
  return header;
}

std::string formatPackEntry(const Object& object) {
  std::string entry(1, static_cast<char>(object.type << 4 | (object.data.size() & 15)));
  for (size_t rest = object.data.size() >> 4; rest > 0; rest >>= 7) {
    entry.back() |= '\x80';
    entry.push_back(static_cast<char>(rest & 0x7f));
  }
  const size_t start = entry.size();
  uLongf size = compressBound(object.data.size());
  entry.resize(start + size);
  auto* target = reinterpret_cast<Bytef*>(entry.data() + start);
  if (compress(target, &size, zlibBytes(object.data.view()), object.data.size()) != Z_OK) {
    throw std::bad_alloc();
  }
  entry.resize(start + size);
  return entry;
}

std::string formatPackIndex(std::vector<PackEntry>& entries, const Oid& packChecksum) {
  std::sort(entries.begin(), entries.end(),
            [](const PackEntry& a, const PackEntry& b) { return rawOid(a.oid) < rawOid(b.oid); });
  std::string index = "\377tOc";
  appendBigEndian(index, 2, 4);
  std::array<uint32_t, 256> counts{};
  for (const PackEntry& entry : entries) counts[entry.oid.id[0]]++;
  uint32_t total = 0;
  for (const uint32_t count : counts) appendBigEndian(index, total += count, 4);
  for (const PackEntry& entry : entries) index += rawOid(entry.oid);
  for (const PackEntry& entry : entries) appendBigEndian(index, entry.crc, 4);
  std::string largeOffsets;
  for (const PackEntry& entry : entries) {
    const bool isLarge = entry.offset >= kLargeOffset;
    appendBigEndian(index, isLarge ? kLargeOffset + largeOffsets.size() / 8 : entry.offset, 4);
    if (isLarge) appendBigEndian(largeOffsets, entry.offset, 8);
  }
  index += largeOffsets;
  index += rawOid(packChecksum);
  Checksum checksum;
  checksum.add(index);
  index += rawOid(checksum.value());
  return index;
}

}  // namespace craggy
