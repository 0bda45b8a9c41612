// Turns an input into a pack or its index, for the targets that read them.
#pragma once

#include "harness.h"
#include "pack/format.h"
#include "pack/indexer.h"
#include "platform/platform.h"

namespace craggy::fuzz {

struct BuiltPack {
  std::string bytes;
  /** Of the entries, from the end of the header. */
  std::vector<size_t> offsets;
};

/**
 * Each part is an entry before deflation, so that a change inside it gets past zlib: its type, for
 * a delta how many entries back its base is or the base's id, and its data.
 */
inline BuiltPack packOf(std::string_view input) {
  std::vector<size_t> offsets;
  std::string body;
  while (!input.empty()) {
    std::string_view part = takePart(input);
    const int type = takeByte(part) & 7;
    std::string base;
    if (static_cast<ObjectType>(type) == ObjectType::OfsDelta && !offsets.empty()) {
      size_t distance = body.size() - offsets.rbegin()[takeByte(part) % offsets.size()];
      for (base = static_cast<char>(distance & 0x7f); (distance >>= 7) > 0;) {
        base.insert(0, 1, static_cast<char>(0x80 | --distance));
      }
    } else if (static_cast<ObjectType>(type) == ObjectType::RefDelta) {
      base = part.substr(0, idSize());
      part.remove_prefix(base.size());
    }
    offsets.push_back(body.size());
    body += static_cast<char>(type << 4 | (part.size() & 15));
    for (size_t rest = part.size() >> 4; rest > 0; rest >>= 7) {
      body.back() |= '\x80';
      body += static_cast<char>(rest & 0x7f);
    }
    body += base + deflated(part);
  }
  return {withChecksum(formatPackHeader(offsets.size()) + body), offsets};
}

/** The first entry's id is twenty times "a", the next one's "b", and so on. */
inline std::string indexOf(const BuiltPack& pack) {
  const std::string_view body =
      std::string_view(pack.bytes).substr(0, pack.bytes.size() - idSize());
  std::vector<PackEntry> entries;
  for (size_t at = 0; at < pack.offsets.size(); at++) {
    const size_t start = kPackHeaderSize + pack.offsets[at];
    const bool isLast = at + 1 == pack.offsets.size();
    const size_t end = isLast ? body.size() : kPackHeaderSize + pack.offsets[at + 1];
    const std::string id(idSize(), static_cast<char>('a' + at));
    const uint32_t crc = addToCrc(0, body.substr(start, end - start));
    entries.push_back({.offset = start, .crc = crc, .oid = oidFromRaw(id.data(), format())});
  }
  return formatPackIndex(entries, oidFromRaw(&pack.bytes[body.size()], format()));
}

/** A pack ends in the checksum that its index names. */
inline std::string endingAs(std::string_view index, std::string_view pack) {
  const size_t at = index.size() - std::min(index.size(), 2 * idSize());
  return std::string(pack).append(index.substr(at, idSize()));
}

/** The pack arrives in pieces of this size, so that each field is sometimes cut in two. */
inline void receive(std::string_view pack, size_t pieceSize, PackGate* gate = nullptr) {
  const IndexRequest request{scratch("incoming.pack"), scratch("incoming.idx")};
  platform::removeFile(request.packPath);
  platform::removeFile(request.indexPath);
  const auto read = [&] {
    Bytes piece = fenced(pack.substr(0, pieceSize));
    pack.remove_prefix(piece.size());
    return piece;
  };
  indexPack(
      repository(), request, read, [](const PackProgress&) {}, gate);
  const std::string stored = platform::readFile(request.packPath).value();
  expect(stored == withChecksum(stored.substr(0, stored.size() - idSize())),
         "a pack that was taken ends in its checksum");
}

}  // namespace craggy::fuzz
