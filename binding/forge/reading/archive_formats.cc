#include "forge/reading/archive_formats.h"

#include <zlib.h>

#include <algorithm>
#include <memory>
#include <numeric>

#include "format/file_traits.h"
#include "platform/error.h"
#include "runtime/cancel.h"
#include "runtime/text.h"

namespace craggy {
namespace {

constexpr size_t kBlock = 512;
constexpr size_t kTarRecord = 20 * kBlock;
constexpr size_t kLongestName = 100;
constexpr size_t kLongestPrefix = 155;
constexpr uint64_t kLatestTarTime = 077777777777;

struct TarHeader {
  std::string name;
  char type = '0';
  uint32_t mode = 0666;
  std::string prefix;
  std::string link;
};

void putOctal(std::string& block, size_t at, size_t digits, uint64_t number) {
  for (size_t i = digits; i > 0; i--, number >>= 3) {
    block[at + i - 1] = static_cast<char>('0' + (number & 7));
  }
}

/** A ustar header and the content, as POSIX lays them out. */
void appendMember(std::string& tar, const TarHeader& header, std::string_view content,
                  const ArchiveStamp& stamp) {
  std::string block(kBlock, '\0');
  const auto put = [&](size_t at, std::string_view text) { text.copy(&block[at], text.size()); };
  put(0, header.name);
  putOctal(block, 100, 7, header.mode);
  for (const size_t ownerOrDevice : {108, 116, 329, 337}) putOctal(block, ownerOrDevice, 7, 0);
  putOctal(block, 124, 11, content.size());
  putOctal(block, 136, 11, std::min(stamp.seconds, kLatestTarTime));
  block[156] = header.type;
  put(157, header.link);
  put(257, "ustar");
  put(263, "00root");
  put(297, "root");
  put(345, header.prefix);
  const auto add = [](unsigned sum, char byte) { return sum + static_cast<uint8_t>(byte); };
  putOctal(block, 148, 7, std::accumulate(block.begin(), block.end(), 8U * ' ', add));
  tar.append(block).append(content).append((kBlock - content.size() % kBlock) % kBlock, '\0');
}

/** Its length counts its own digits. */
std::string paxRecord(std::string_view key, std::string_view value) {
  const size_t rest = key.size() + value.size() + 3;
  const size_t length = rest + std::to_string(rest + std::to_string(rest).size()).size();
  return (std::to_string(length) + ' ').append(key).append("=").append(value) + '\n';
}

void putNumbers(std::string& bytes, size_t width, std::initializer_list<uint64_t> numbers) {
  for (const uint64_t number : numbers) {
    for (size_t i = 0; i < width; i++) bytes += static_cast<char>(number >> (8 * i));
  }
}

/** Empty if deflating gains nothing. */
std::string deflated(std::string_view content, int level) {
  constexpr size_t kPiece = 1 << 20;
  if (level == 0 || content.empty()) return {};
  z_stream stream{};
  if (deflateInit2(&stream, level, Z_DEFLATED, -MAX_WBITS, 8, Z_DEFAULT_STRATEGY) != Z_OK) {
    throw std::bad_alloc();
  }
  const std::unique_ptr<z_stream, int (*)(z_stream*)> ender(&stream, deflateEnd);
  std::string packed(content.size() - 1, '\0');
  stream.next_out = reinterpret_cast<Bytef*>(packed.data());
  stream.avail_out = packed.size();
  int status = Z_OK;
  for (size_t at = 0; at < content.size() && stream.avail_out > 0; at += kPiece) {
    checkCancelled();
    stream.next_in = reinterpret_cast<Bytef*>(const_cast<char*>(content.data() + at));
    stream.avail_in = std::min(kPiece, content.size() - at);
    status = deflate(&stream, at + kPiece >= content.size() ? Z_FINISH : Z_NO_FLUSH);
  }
  packed.resize(status == Z_STREAM_END ? stream.total_out : 0);
  return packed;
}

std::string zipTimeField(const ArchiveStamp& stamp) {
  std::string field("UT\x05\x00\x01", 5);
  putNumbers(field, 4, {std::min<uint64_t>(stamp.seconds, UINT32_MAX)});
  return field;
}

}  // namespace

std::string tarStart(const ArchiveStamp& stamp) {
  std::string records = stamp.comment.empty() ? "" : paxRecord("comment", stamp.comment);
  if (stamp.seconds > kLatestTarTime) records += paxRecord("mtime", std::to_string(stamp.seconds));
  std::string tar;
  if (!records.empty()) appendMember(tar, {"pax_global_header", 'g'}, records, stamp);
  return tar;
}

void appendTarEntry(std::string& tar, const ArchiveEntry& entry, std::string_view content,
                    const ArchiveStamp& stamp) {
  const std::string& path = entry.path;
  const bool runs = entry.isFolder() || entry.mode == kModeExecutable;
  TarHeader header{path, entry.isFolder() ? '5' : '0', (runs ? 0777U : 0666U) & ~stamp.umask};
  std::string records;
  if (path.size() > kLongestName) {
    const size_t slash =
        path.rfind('/', std::min(path.size() - 1 - entry.isFolder(), kLongestPrefix - 1));
    if (slash != std::string::npos && path.size() - slash - 1 <= kLongestName) {
      header.prefix = path.substr(0, slash);
      header.name = path.substr(slash + 1);
    } else {
      header.name = hex(entry.oid) + ".data";
      records = paxRecord("path", path);
    }
  }
  if (entry.mode == kModeLink) {
    const bool isLong = content.size() > kLongestName;
    header.type = '2';
    header.mode = 0777;
    header.link = isLong ? "see " + hex(entry.oid) + ".paxheader" : std::string(content);
    if (isLong) records += paxRecord("linkpath", content);
    content = {};
  }
  if (!records.empty()) appendMember(tar, {hex(entry.oid) + ".paxheader", 'x'}, records, stamp);
  appendMember(tar, header, content, stamp);
}

std::string tarEnd(uint64_t size) {
  const uint64_t least = size + 2 * kBlock;
  return std::string(2 * kBlock + (kTarRecord - least % kTarRecord) % kTarRecord, '\0');
}

std::string appendZipEntry(std::string& zip, const ArchiveEntry& entry, std::string_view content,
                           const ArchiveStamp& stamp) {
  constexpr uint64_t kNameIsUtf8 = 1 << 11;
  if (entry.path.size() > UINT16_MAX || content.size() >= UINT32_MAX) {
    fail(Code::Limit, Category::Invalid, "the file " + hex(entry.oid) + " does not fit in a zip");
  }
  const std::string packed = deflated(content, entry.mode == kModeLink ? 0 : stamp.level);
  const std::string_view stored = packed.empty() ? content : packed;
  const uint64_t checksum =
      crc32_z(0, reinterpret_cast<const Bytef*>(content.data()), content.size());
  std::string fields;
  putNumbers(fields, 2,
             {20, isUtf8(entry.path) ? kNameIsUtf8 : 0, packed.empty() ? 0U : Z_DEFLATED});
  putNumbers(fields, 4, {stamp.dosTime, checksum, stored.size(), content.size()});
  putNumbers(fields, 2, {entry.path.size()});
  const std::string extra = zipTimeField(stamp);
  zip.append("PK\3\4").append(fields);
  putNumbers(zip, 2, {extra.size()});
  zip.append(entry.path).append(extra).append(stored);
  return fields;
}

void ZipDirectory::add(const ArchiveEntry& entry, std::string_view fields, uint64_t offset,
                       const ArchiveStamp& stamp) {
  constexpr uint64_t kMadeOnUnix = 3 << 8 | 45;
  constexpr uint64_t kDosFolder = 0x10;
  const uint64_t mode = entry.isFolder() ? 040755 : entry.mode == kModeLink ? 0120777 : entry.mode;
  std::string extra = zipTimeField(stamp);
  if (offset >= UINT32_MAX) {
    putNumbers(extra, 2, {1, 8});
    putNumbers(extra, 8, {offset});
  }
  bytes_ += "PK\1\2";
  putNumbers(bytes_, 2, {kMadeOnUnix});
  bytes_ += fields;
  putNumbers(bytes_, 2, {extra.size(), 0, 0, 0});
  putNumbers(
      bytes_, 4,
      {mode << 16 | (entry.isFolder() ? kDosFolder : 0), std::min<uint64_t>(offset, UINT32_MAX)});
  bytes_.append(entry.path).append(extra);
  count_++;
}

std::string ZipDirectory::finish(uint64_t size, const ArchiveStamp& stamp) {
  std::string bytes = std::move(bytes_);
  const uint64_t length = bytes.size();
  if (count_ >= UINT16_MAX || size >= UINT32_MAX || length >= UINT32_MAX) {
    // Zip64's end of the directory, and then where to find that.
    bytes += "PK\6\6";
    putNumbers(bytes, 8, {44});
    putNumbers(bytes, 2, {45, 45, 0, 0, 0, 0});
    putNumbers(bytes, 8, {count_, count_, length, size});
    bytes += "PK\6\7";
    putNumbers(bytes, 4, {0});
    putNumbers(bytes, 8, {size + length});
    putNumbers(bytes, 4, {1});
  }
  const uint64_t count = std::min<uint64_t>(count_, UINT16_MAX);
  bytes += "PK\5\6";
  putNumbers(bytes, 2, {0, 0, count, count});
  putNumbers(bytes, 4,
             {std::min<uint64_t>(length, UINT32_MAX), std::min<uint64_t>(size, UINT32_MAX)});
  putNumbers(bytes, 2, {stamp.comment.size()});
  return bytes + stamp.comment;
}

}  // namespace craggy
