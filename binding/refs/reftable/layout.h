// What readers and writers of git's reftable format agree on: see its technical/reftable document.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "format/oid.h"

namespace craggy::reftable {

constexpr std::string_view kMagic = "REFT";
/** Version 2 adds the hash's name to the header. */
constexpr size_t kHeaderSizeV1 = 24;
constexpr size_t kHeaderSizeV2 = 28;
/** After a copy of the header: five positions and a CRC. */
constexpr size_t kFooterTailSize = 44;
/** The kind, and a length of three bytes. */
constexpr size_t kBlockHeaderSize = 4;
constexpr size_t kRestartSize = 3;
constexpr size_t kRestartCountSize = 2;
constexpr size_t kLargestBlock = 0xffffff;
constexpr size_t kMostRestarts = 0xffff;
/** Keys share their starts, so without a limit a small table could spell out gigabytes. */
constexpr size_t kLongestKey = 16 << 10;
/** A log's key is a name, a NUL, and the complement of an update's number. */
constexpr size_t kLogKeyTailSize = 9;

enum class BlockKind : char { refs = 'r', objects = 'o', logs = 'g', index = 'i' };

/** A record's three bits of type. Zero, in either kind, hides the same key in older tables. */
constexpr uint8_t kDeletion = 0;
constexpr uint8_t kDirectRef = 1;
constexpr uint8_t kPeeledRef = 2;
constexpr uint8_t kSymbolicRef = 3;
constexpr uint8_t kLogUpdate = 1;

struct Record {
  std::string_view key;
  uint8_t type = kDeletion;
  /** For a reference, the update that wrote it. For an index, where the block starts. */
  uint64_t number = 0;
  /** The rest, as it is stored. */
  std::string_view value;
};

/** The numbers of the first and the last update in a table. */
struct UpdateRange {
  uint64_t first = 0;
  uint64_t last = 0;
};

constexpr std::string_view hashIdOf(ObjectFormat format) {
  return format == ObjectFormat::Sha1 ? "sha1" : "s256";
}

uint32_t checksumOf(std::string_view footer);

[[noreturn]] void failDamaged(const std::string& path, std::string_view why);

void appendVarint(std::string& bytes, uint64_t number);
/** With its length before it. */
void appendText(std::string& bytes, std::string_view text);

/** Takes fields from the start of `rest`. One that runs past the end is damage to `path`. */
struct FieldReader {
  std::string_view rest;
  const std::string& path;

  std::string_view bytes(uint64_t size);
  uint64_t bigEndian(size_t size);
  uint64_t varint();
  std::string_view text() { return bytes(varint()); }
};

}  // namespace craggy::reftable
