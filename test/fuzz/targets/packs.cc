// Packs: deltas, the indexer that takes a pack from a stranger, and stored packs.
#include "harness.h"
#include "odb/object_stream.h"
#include "odb/unpack.h"
#include "pack/deltas.cc"
#include "pack/format.h"
#include "pack/indexer.h"
#include "pack_inputs.h"
#include "refs/revisions.h"

namespace craggy::fuzz {
namespace {

void delta(std::string_view input) {
  const Bytes base = fenced(takePart(input));
  applyDelta(base.view(), input);
}

/** A pack as git wrote it, without its checksum. */
void receivedPack(std::string_view input) {
  const size_t pieceSize = 1 + 16 * takeByte(input);
  receive(withChecksum(input), pieceSize);
}

void receivedEntries(std::string_view input) {
  receive(packOf(input).bytes, SIZE_MAX);
}

void readStoredPack(std::string_view index, std::string_view bytes) {
  const auto pack = PackFile::fromBytes(fenced(index), fenced(bytes), format());
  for (uint32_t position = 0; pack && position < pack->count(); position++) {
    const Oid oid = pack->oidAt(position);
    const auto found = pack->find(oid);
    expect(!found || pack->oidAt(*found) == oid, "an id is found where it is listed");
    if (pack->hasCrcs()) pack->crcAt(position);
    for (const uint32_t at : pack->firstWith(hex(oid).substr(0, 5))) pack->oidAt(at);
    const auto header = unpackHeader(*pack, pack->offsetAt(position));
    const auto object = unpack(*pack, pack->offsetAt(position));
    expect(!object ||
               (header && header->first == object->type && header->second == object->data.size()),
           "a header gives its object's type and size");
  }
}

/** An index, and a pack without its checksum. */
void storedPack(std::string_view input) {
  const std::string_view index = takePart(input);
  readStoredPack(index, endingAs(index, input));
}

void storedEntries(std::string_view input) {
  const BuiltPack pack = packOf(input);
  readStoredPack(indexOf(pack), pack.bytes);
}

/** As `storedPack`, but in the repository, where damage must be named. */
void packInRepository(std::string_view input) {
  const std::string_view indexBytes = takePart(input);
  const std::string packBytes = endingAs(indexBytes, input);
  // An open pack is known by its name.
  static size_t count = 0;
  const std::string base = scratch("repository/.git/objects/pack/pack-" + std::to_string(count++));
  const Replaced pack(base + ".pack", packBytes);
  const Replaced index(base + ".idx", indexBytes);
  Repo& repo = repository();
  constexpr size_t kIdsStart = 8 + 256 * 4;
  const size_t end = std::min(indexBytes.size(), kIdsStart + 4 * idSize());
  for (size_t at = kIdsStart; at + idSize() <= end; at += idSize()) {
    const Oid oid = oidFromRaw(&indexBytes[at], format());
    succeeds([&] { readHeader(repo, oid); });
    succeeds([&] { readStored(repo, oid); });
    succeeds([&] {
      const auto stream = ObjectStream::of(repo, oid);
      while (stream && stream->remaining() > 0) stream->read(300'000);
    });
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
