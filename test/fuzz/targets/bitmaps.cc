// A multi-pack index, and the reachability bitmaps that belong to it.
#include "pack/bitmaps/bitmaps.h"

#include "harness.h"

namespace craggy::fuzz {
namespace {

void readCommits(const Bitmaps& bitmaps) {
  const auto again = Bitmaps::parse(bitmaps.order(), fenced(bitmaps.format()));
  expect(again != nullptr, "bitmaps read back as they were written");
  for (uint32_t bit = 0; bit < bitmaps.order().size(); bit++) {
    expect(again->typeOf(bit) == bitmaps.typeOf(bit), "an object keeps its type");
    if (!bitmaps.covers(bit)) continue;
    Bitset reach = bitmaps.reachOf(bit);
    reach.forEach([&](uint32_t reached) { bitmaps.order().oidOf(reached); });
    expect(reach.flip(again->reachOf(bit).stored()) && reach.count() == 0,
           "a commit keeps its bits");
  }
}

/** The index and the bitmaps, each without its checksum. */
void readBitmaps(std::string_view input) {
  const auto index = MultiIndex::parse(fenced(withChecksum(takePart(input))), format());
  if (!index) return;
  for (uint32_t position = 0; position < index->ids().count(); position++) {
    index->packAt(index->ids().find(index->ids().oidAt(position)).value_or(position));
  }
  auto order = BitOrder::of(*index);
  constexpr size_t kHeader = 12;
  if (!order || input.size() < kHeader) return;
  const std::string file = std::string(input).replace(kHeader, idSize(), rawOid(index->checksum()));
  if (const auto bitmaps = Bitmaps::parse(std::move(*order), fenced(withChecksum(file)))) {
    readCommits(*bitmaps);
  }
}

const Target kBitmaps("bitmaps", {{'b', readBitmaps}});

}  // namespace
}  // namespace craggy::fuzz
