#include "odb/unpack.h"

#include <vector>

#include "format/delta_format.h"
#include "format/inflate.h"
#include "odb/size_limit.h"
#include "platform/error.h"
#include "runtime/cancel.h"

namespace craggy {
namespace {

struct StoredEntry {
  uint64_t offset = 0;
  EntryHeader header;
  /** With all that follows it in the pack. */
  std::string_view deflated;
};

std::optional<StoredEntry> storedEntryAt(const PackFile& pack, std::string_view data,
                                         uint64_t offset) {
  if (offset == 0 || offset >= data.size()) return std::nullopt;
  const auto header = parseEntryHeader(data.substr(offset), offset, pack.format());
  if (!header) return std::nullopt;
  return StoredEntry{offset, *header, data.substr(offset + header->length)};
}

/** 0 if the pack lacks it. A circle throws. */
uint64_t baseOffsetOf(const PackFile& pack, const EntryHeader& delta, size_t depth) {
  if (depth > pack.count()) {
    fail(Code::Error, Category::Odb,
         "the pack '" + pack.base() + ".pack' is corrupt: its deltas go in a circle");
  }
  if (delta.type == ObjectType::OfsDelta) return delta.baseOffset;
  const auto position = pack.find(delta.baseId);
  return position ? pack.offsetAt(*position) : 0;
}

/** Not zeroed first, and not touched beyond what `fill` writes. */
std::optional<Bytes> filledBytes(uint64_t size, size_t most, const auto& fill) {
  if (size > most) checkSize("a packed object", size, most);
  if (size >= PTRDIFF_MAX) throw std::bad_alloc();
  char* memory = new char[size];
  const std::shared_ptr<const void> owner(memory, std::default_delete<char[]>());
  if (!fill(memory)) return std::nullopt;
  return Bytes(owner, {memory, static_cast<size_t>(size)});
}

std::optional<Bytes> inflatedEntry(const StoredEntry& entry, size_t most) {
  const uint64_t size = entry.header.size;
  if (size / kBestDeflateRatio > entry.deflated.size()) return std::nullopt;
  return filledBytes(size, most,
                     [&](char* out) { return inflateWhole(entry.deflated, out, size); });
}

std::optional<Bytes> appliedEntry(const StoredEntry& entry, std::string_view base, size_t most) {
  const auto bytes = inflatedEntry(entry, most);
  const auto delta = bytes ? PackDelta::parse(bytes->view()) : std::nullopt;
  if (!delta || !delta->fits(base)) return std::nullopt;
  return filledBytes(delta->resultSize, most, [&](char* out) {
    delta->apply(base, out);
    return true;
  });
}

}  // namespace

std::optional<Unpacked> unpack(const PackFile& pack, uint64_t offset, size_t most) {
  const auto [data, loan] = pack.data();
  std::vector<StoredEntry> deltas;
  std::optional<Unpacked> object;
  while (!(object = findDeltaBase(&pack, offset))) {
    const auto entry = storedEntryAt(pack, data, offset);
    if (!entry) return std::nullopt;
    if (!entry->header.isDelta()) {
      auto bytes = inflatedEntry(*entry, most);
      if (!bytes) return std::nullopt;
      object = {entry->header.type, std::move(*bytes)};
      if (!deltas.empty() || object->type == ObjectType::Tree)
        keepDeltaBase(&pack, offset, *object);
      break;
    }
    deltas.push_back(*entry);
    offset = baseOffsetOf(pack, entry->header, deltas.size());
  }
  for (; !deltas.empty(); deltas.pop_back()) {
    if (deltas.size() % 64 == 0) checkCancelled();
    auto bytes = appliedEntry(deltas.back(), object->data.view(), most);
    if (!bytes) return std::nullopt;
    object->data = std::move(*bytes);
    // A few along a long chain are enough, and the memory of the rest is used again while warm.
    if (deltas.size() <= 2 || deltas.size() % 4 == 0)
      keepDeltaBase(&pack, deltas.back().offset, *object);
  }
  return object;
}

std::optional<StoredHeader> unpackHeader(const PackFile& pack, uint64_t offset) {
  const auto [data, loan] = pack.data();
  auto entry = storedEntryAt(pack, data, offset);
  if (!entry) return std::nullopt;
  uint64_t size = entry->header.size;
  if (entry->header.isDelta()) {
    char start[PackDelta::kLongestSizes];
    const auto delta =
        PackDelta::parse({start, inflateStart(entry->deflated, start, sizeof start)});
    if (!delta) return std::nullopt;
    size = delta->resultSize;
  }
  for (size_t depth = 1; entry && entry->header.isDelta(); depth++) {
    entry = storedEntryAt(pack, data, baseOffsetOf(pack, entry->header, depth));
  }
  if (!entry) return std::nullopt;
  return std::pair(entry->header.type, size);
}

}  // namespace craggy
