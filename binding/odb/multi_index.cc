#include "odb/multi_index.h"

#include "format/byte_order.h"
#include "format/chunks.h"
#include "format/lines.h"
#include "platform/mapping.h"
#include "platform/platform.h"

namespace craggy {

std::optional<MultiIndex> MultiIndex::open(const std::string& path, ObjectFormat format) {
  // Upkeep must be able to replace it.
  if (platform::kMappingPinsFile)
    return parse(Bytes(platform::readFile(path).value_or("")), format);
  return parse(platform::mapFile(path).value_or(Bytes()), format);
}

std::optional<MultiIndex> MultiIndex::parse(Bytes file, ObjectFormat format) {
  const size_t idSize = oidSize(format);
  if (file.size() < kHeaderSize + idSize) return std::nullopt;
  const std::string_view body = file.view().substr(0, file.size() - idSize);
  const bool isKnown = body.starts_with("MIDX") && (body[4] == 1 || body[4] == 2);
  if (!isKnown || body[5] != static_cast<int>(format) + 1) return std::nullopt;
  const auto chunks = parseChunks(body, kHeaderSize, static_cast<uint8_t>(body[6]));
  if (!chunks) return std::nullopt;
  const auto ids =
      IdTable::over(chunkNamed(*chunks, "OIDF"), chunkNamed(*chunks, "OIDL"), idSize, format);
  if (!ids) return std::nullopt;

  MultiIndex index;
  index.checksum_ = oidFromRaw(body.data() + body.size(), format);
  index.ids_ = *ids;
  index.places_ = chunkNamed(*chunks, "OOFF");
  index.bitOrder_ = chunkNamed(*chunks, "RIDX");
  if (index.places_.size() / 8 != ids->count()) return std::nullopt;
  std::string_view names = chunkNamed(*chunks, "PNAM");
  for (uint32_t left = bigEndian32(&body[8]); left > 0; left--) {
    const std::string_view name = takeUntil(names, '\0');
    if (name.empty()) return std::nullopt;
    index.packNames_.emplace_back(name.substr(0, name.rfind('.')));
  }
  index.file_ = std::move(file);
  return index;
}

uint32_t MultiIndex::packAt(uint32_t position) const {
  return bigEndian32(&places_[size_t{8} * position]);
}

}  // namespace craggy
