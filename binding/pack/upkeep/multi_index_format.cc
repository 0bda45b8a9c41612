#include "pack/upkeep/multi_index_format.h"

#include <algorithm>
#include <tuple>

#include "format/byte_order.h"
#include "format/chunks.h"
#include "runtime/cancel.h"

namespace craggy {
namespace {

using Packs = std::vector<std::shared_ptr<const PackFile>>;

class MultiIndexChunks {
 public:
  explicit MultiIndexChunks(const Packs& packs)
      : packs_(packs),
        largest_(std::ranges::max_element(packs, {}, &PackFile::count) - packs.begin()),
        placesIn_(packs.size()) {
    for (const auto& pack : packs) {
      names_ += pack->base().substr(pack->base().rfind('/') + 1) + ".idx" + '\0';
    }
    names_.resize((names_.size() + 3) / 4 * 4);
    for (size_t byte = 0; byte < 256; byte++) addIdsFrom(byte);
    orderBits();
  }

  std::string file() const {
    Chunks chunks{{"PNAM", names_},        {"OIDF", counts_}, {"OIDL", ids_},   {"OOFF", places_},
                  {"LOFF", largeOffsets_}, {"RIDX", order_},  {"BTMP", ranges_}};
    std::erase_if(chunks, [](const auto& chunk) { return chunk.second.empty(); });
    const ObjectFormat format = packs_[0]->format();
    std::string header = "MIDX\1";
    header +=
        {static_cast<char>(static_cast<int>(format) + 1), static_cast<char>(chunks.size()), '\0'};
    appendBigEndian(header, packs_.size(), 4);
    return formatChunks(header, chunks, format);
  }

 private:
  /** git copies the first pack as it is, so an object that it has must be taken from there. */
  uint32_t rankOf(uint32_t pack) const { return pack == largest_ ? 0 : pack + 1; }

  void addIdsFrom(size_t firstByte) {
    checkCancelled();
    std::vector<std::tuple<std::string_view, uint32_t, uint32_t, uint32_t>> copies;
    for (uint32_t pack = 0; pack < packs_.size(); pack++) {
      const IdTable& ids = packs_[pack]->ids();
      for (uint32_t at = ids.countBefore(firstByte); at < ids.countBefore(firstByte + 1); at++) {
        copies.emplace_back(std::string_view(ids.idAt(at), packs_[pack]->idSize()), rankOf(pack),
                            pack, at);
      }
    }
    if (!std::ranges::is_sorted(copies)) std::ranges::sort(copies);
    std::string_view last;
    for (const auto& [id, rank, pack, position] : copies) {
      if (std::exchange(last, id) == id) continue;
      const uint64_t offset = packs_[pack]->offsetAt(position);
      const bool isLarge = offset >> 31 != 0;
      ids_ += id;
      appendBigEndian(places_, pack, 4);
      appendBigEndian(places_, isLarge ? 1U << 31 | largeOffsets_.size() / 8 : offset, 4);
      if (isLarge) appendBigEndian(largeOffsets_, offset, 8);
      placesIn_[pack].emplace_back(offset, count_++);
    }
    appendBigEndian(counts_, count_, 4);
  }

  void orderBits() {
    std::vector<size_t> starts(packs_.size());
    const auto addPack = [&](uint32_t pack) {
      starts[pack] = order_.size() / 4;
      std::ranges::sort(placesIn_[pack]);
      for (const auto& place : placesIn_[pack]) appendBigEndian(order_, place.second, 4);
    };
    addPack(largest_);
    for (uint32_t pack = 0; pack < packs_.size(); pack++) {
      if (pack != largest_) addPack(pack);
    }
    for (uint32_t pack = 0; pack < packs_.size(); pack++) {
      appendBigEndian(ranges_, placesIn_[pack].empty() ? 0 : starts[pack], 4);
      appendBigEndian(ranges_, placesIn_[pack].size(), 4);
    }
  }

  const Packs& packs_;
  const uint32_t largest_;
  uint32_t count_ = 0;
  /** The offset and the position of each object that is taken from a pack. */
  std::vector<std::vector<std::pair<uint64_t, uint32_t>>> placesIn_;
  std::string names_, counts_, ids_, places_, largeOffsets_, order_, ranges_;
};

}  // namespace

std::string formatMultiIndex(Packs packs) {
  std::ranges::sort(packs, {}, [](const auto& pack) { return pack->base() + ".idx"; });
  return MultiIndexChunks(packs).file();
}

}  // namespace craggy
