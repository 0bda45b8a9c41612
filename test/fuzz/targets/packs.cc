// Packs: deltas, the indexer that takes a pack from a stranger, and stored packs.
#include "git/revisions.h"
#include "git/unpack.h"
#include "harness.h"
#include "pack/deltas.cc"
#include "pack/format.h"
#include "pack/indexer.h"

namespace craggy::fuzz {
namespace {

void delta(std::string_view input) {
  const Bytes base = fenced(takePart(input));
  applyDelta(base.view(), input);
}

/** The pack arrives in pieces of this size, so that each field is sometimes cut in two. */
void receive(std::string_view pack, size_t pieceSize) {
  const IndexRequest request{scratch("incoming.pack"), scratch("incoming.idx")};
  platform::removeFile(request.packPath);
  platform::removeFile(request.indexPath);
  const auto read = [&] {
    Bytes piece = fenced(pack.substr(0, pieceSize));
    pack.remove_prefix(piece.size());
    return piece;
  };
  indexPack(repository(), request, read, [](const PackProgress&) {});
  const std::string stored = platform::readFile(request.packPath).value();
  expect(stored == withChecksum(stored.substr(0, stored.size() - kOidSize)),
         "a pack that was taken ends in its checksum");
}

/** A pack as git wrote it, without its checksum. */
void receivedPack(std::string_view input) {
  const size_t pieceSize = 1 + 16 * takeByte(input);
  receive(withChecksum(input), pieceSize);
}

/**
 * Each part is an entry before deflation, so that a change inside it gets past zlib: its type, for
 * a delta how many entries back its base is or the base's id, and its data.
 */
std::string packOf(std::string_view input, std::vector<size_t>& offsets) {
  std::string body;
  while (!input.empty()) {
    std::string_view part = takePart(input);
    const int type = takeByte(part) & 7;
    std::string base;
    if (type == GIT_OBJECT_OFS_DELTA && !offsets.empty()) {
      size_t distance = body.size() - offsets.rbegin()[takeByte(part) % offsets.size()];
      for (base = static_cast<char>(distance & 0x7f); (distance >>= 7) > 0;) {
        base.insert(0, 1, static_cast<char>(0x80 | --distance));
      }
    } else if (type == GIT_OBJECT_REF_DELTA) {
      base = part.substr(0, kOidSize);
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
  return withChecksum(formatPackHeader(offsets.size()) + body);
}

void receivedEntries(std::string_view input) {
  std::vector<size_t> offsets;
  receive(packOf(input, offsets), SIZE_MAX);
}

void readStoredPack(std::string_view index, std::string_view bytes) {
  const auto pack = PackFile::fromBytes(fenced(index), fenced(bytes));
  for (uint32_t position = 0; pack && position < pack->count(); position++) {
    const Oid oid = pack->oidAt(position);
    const auto found = pack->find(oid);
    expect(!found || pack->oidAt(*found) == oid, "an id is found where it is listed");
    pack->crcAt(position);
    const auto header = unpackHeader(*pack, pack->offsetAt(position));
    const auto object = unpack(*pack, pack->offsetAt(position));
    expect(!object ||
               (header && header->first == object->type && header->second == object->data.size()),
           "a header gives its object's type and size");
  }
}

/** A pack ends in the checksum that its index names. */
std::string endingAs(std::string_view index, std::string_view pack) {
  const size_t at = index.size() - std::min(index.size(), 2 * kOidSize);
  return std::string(pack).append(index.substr(at, kOidSize));
}

/** An index, and a pack without its checksum. */
void storedPack(std::string_view input) {
  const std::string_view index = takePart(input);
  readStoredPack(index, endingAs(index, input));
}

/** As for `packOf`. The first entry's id is twenty times "a", the next one's "b", and so on. */
void storedEntries(std::string_view input) {
  std::vector<size_t> offsets;
  const std::string pack = packOf(input, offsets);
  std::vector<PackEntry> entries;
  for (const size_t offset : offsets) {
    const std::string id(kOidSize, static_cast<char>('a' + entries.size()));
    entries.push_back({.offset = kPackHeaderSize + offset, .oid = oidFromRaw(id.data())});
  }
  readStoredPack(formatPackIndex(entries, oidFromRaw(&pack[pack.size() - kOidSize])), pack);
}

/** As `storedPack`, but in the repository, where libgit2 is given what our reader refuses. */
void packInRepository(std::string_view input) {
  const std::string_view indexBytes = takePart(input);
  const std::string packBytes = endingAs(indexBytes, input);
  // Both readers know an open pack by its name.
  static size_t count = 0;
  const std::string base = scratch("repository/.git/objects/pack/pack-" + std::to_string(count++));
  const Replaced pack(base + ".pack", packBytes);
  const Replaced index(base + ".idx", indexBytes);
  Repo& repo = repository();
  constexpr size_t kIdsStart = 8 + 256 * 4;
  const size_t end = std::min(indexBytes.size(), kIdsStart + 4 * kOidSize);
  for (size_t at = kIdsStart; at + kOidSize <= end; at += kOidSize) {
    const Oid oid = oidFromRaw(&indexBytes[at]);
    succeeds([&] { readHeader(repo, oid); });
    succeeds([&] { readStored(repo, oid); });
    succeeds([&] { expandPrefix(repo, hex(oid).substr(0, 7)); });
  }
}

const Target kPacks("packs", {{'d', delta},
                              {'r', receivedPack},
                              {'e', receivedEntries},
                              {'s', storedPack},
                              {'E', storedEntries},
                              {'S', packInRepository}});

}  // namespace
}  // namespace craggy::fuzz
