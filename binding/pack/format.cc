#include "pack/format.h"

#include <algorithm>
#include <array>

#include "format/byte_order.h"
#include "format/checksum.h"
#include "format/delta_format.h"
#include "format/inflate.h"
#include "runtime/cancel.h"

namespace craggy {
namespace {

constexpr size_t kInflateStep = 128 * 1024;
constexpr size_t kLargestInflatedWhole = 2 << 20;
constexpr uint64_t kLargeOffset = 0x80000000;

const Bytef* zlibBytes(std::string_view data) {
  return reinterpret_cast<const Bytef*>(data.data());
}

}  // namespace

void failPack(const std::string& problem) {
  fail(Code::Invalid, Category::Indexer, "the pack is corrupt: " + problem);
}

Inflater::Inflater() : buffer_(kInflateStep, '\0') {
  if (inflateInit(&stream_) != Z_OK) throw std::bad_alloc();
}

std::optional<std::pair<std::string_view, size_t>> Inflater::tryWhole(std::string_view input,
                                                                      uint64_t size) {
  if (size > kLargestInflatedWhole) return std::nullopt;
  checkCancelled();
  if (buffer_.size() < size) buffer_.resize(size);
  const auto length = inflateMeasuring(input, buffer_.data(), size);
  if (!length) return std::nullopt;
  return std::pair(std::string_view(buffer_.data(), size), *length);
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

Bytes applyDelta(std::string_view base, std::string_view bytes) {
  const auto delta = PackDelta::parse(bytes);
  if (!delta) failPack("a delta is cut short");
  if (delta->baseSize != base.size()) failPack("a delta does not fit its base");
  // Checked first, so that a size that is only claimed allocates nothing.
  if (!delta->fits(base)) failPack("a delta reaches beyond its base, or has the wrong size");
  char* result = new char[delta->resultSize];
  const std::shared_ptr<const void> owner(result, std::default_delete<char[]>());
  delta->apply(base, result);
  return {owner, {result, static_cast<size_t>(delta->resultSize)}};
}

std::string formatPackHeader(size_t count) {
  std::string header = "PACK";
  appendBigEndian(header, 2, 4);
  appendBigEndian(header, count, 4);
  return header;
}

std::string formatEntrySize(ObjectType type, uint64_t size) {
  std::string header(1, static_cast<char>(static_cast<unsigned>(type) << 4 | (size & 15)));
  for (uint64_t rest = size >> 4; rest > 0; rest >>= 7) {
    header.back() |= '\x80';
    header.push_back(static_cast<char>(rest & 0x7f));
  }
  return header;
}

std::string formatPackEntry(const Object& object) {
  return formatEntrySize(object.type, object.data.size()) + deflateWhole(object.data.view());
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
  appendChecksum(index, packChecksum.format);
  return index;
}

}  // namespace craggy
