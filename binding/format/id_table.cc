#include "format/id_table.h"

#include <algorithm>

#include "format/byte_order.h"

namespace craggy {

std::optional<IdTable> IdTable::over(std::string_view counts, std::string_view ids, size_t stride,
                                     ObjectFormat format) {
  if (counts.size() != kCountsSize) return std::nullopt;
  IdTable table;
  table.counts_ = counts.data();
  table.ids_ = ids.data();
  table.stride_ = stride;
  table.format_ = format;
  for (size_t byte = 1; byte < 256; byte++) {
    if (table.countBefore(byte + 1) < table.countBefore(byte)) return std::nullopt;
  }
  table.count_ = table.countBefore(256);
  if (ids.size() / stride < table.count_) return std::nullopt;
  return table;
}

uint32_t IdTable::countBefore(size_t firstByte) const {
  if (firstByte == 0) return 0;
  return bigEndian32(counts_ + 4 * (firstByte - 1));
}

// Ids are spread evenly, so a few guesses by their value save most of the cache misses of halving.
std::optional<uint32_t> IdTable::find(const Oid& oid) const {
  constexpr int kGuesses = 5;
  if (oid.format != format_) return std::nullopt;
  uint32_t low = countBefore(oid.id[0]);
  uint32_t high = std::min(count_, countBefore(oid.id[0] + size_t{1}));
  const uint64_t key = bigEndian32(oid.id + 1);
  uint64_t lowKey = 0;
  uint64_t highKey = UINT32_MAX;
  for (int step = 0; low < high; step++) {
    const uint64_t span = high - low;
    const bool guesses = step < kGuesses && lowKey <= key && key <= highKey;
    const uint32_t at = low + (guesses ? (key - lowKey) * span / (highKey - lowKey + 1) : span / 2);
    const char* id = idAt(at);
    const uint64_t keyThere = bigEndian32(id + 1);
    const int order = key < keyThere   ? -1
                      : key > keyThere ? 1
                                       : std::memcmp(oid.id, id, oid.size());
    if (order == 0) return at;
    (order < 0 ? high : low) = order < 0 ? at : at + 1;
    (order < 0 ? highKey : lowKey) = keyThere;
  }
  return std::nullopt;
}

std::vector<uint32_t> IdTable::firstWith(std::string_view digits, size_t most) const {
  if (digits.size() > oidDigits(format_)) return {};
  const auto start = parseOid(std::string(digits).append(oidDigits(format_) - digits.size(), '0'));
  if (!start) return {};
  uint32_t low = countBefore(start->id[0]);
  for (uint32_t high = countBefore(start->id[0] + size_t{1}); low < high;) {
    const uint32_t middle = low + (high - low) / 2;
    if (std::memcmp(idAt(middle), start->id, start->size()) < 0) {
      low = middle + 1;
    } else {
      high = middle;
    }
  }
  std::vector<uint32_t> positions;
  for (; low < count_ && positions.size() < most && hex(oidAt(low)).starts_with(digits); low++) {
    positions.push_back(low);
  }
  return positions;
}

}  // namespace craggy
