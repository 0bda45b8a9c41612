#include "pack/reuse.h"

#include <numeric>

#include "format/bitset.h"
#include "format/byte_order.h"

namespace craggy {
namespace {

/** An offset in a pack, and the item that is stored there. */
using StoredItem = std::pair<uint64_t, uint32_t>;

/** How many are below `offset`. Without branches, which could not be predicted. */
size_t rankIn(const std::vector<StoredItem>& sorted, uint64_t offset) {
  if (sorted.empty()) return 0;
  size_t low = 0;
  for (size_t span = sorted.size(); span > 1; span -= span / 2) {
    low += sorted[low + span / 2].first < offset ? span / 2 : 0;
  }
  return low + (sorted[low].first < offset ? 1 : 0);
}

/** The sent items, so ordered that looking them up goes through an index from start to end. */
std::vector<uint32_t> nearlyById(const ItemTable& items) {
  constexpr int kBits = 12;
  const auto groupOf = [&](uint32_t index) {
    return bigEndian32(items[index].oid.id) >> (32 - kBits);
  };
  std::vector<uint32_t> starts((1 << kBits) + 1);
  for (uint32_t index = 0; index < items.size(); index++) {
    if (items[index].isSent()) starts[groupOf(index) + 1]++;
  }
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::vector<uint32_t> order(starts.back());
  for (uint32_t index = 0; index < items.size(); index++) {
    if (items[index].isSent()) order[starts[groupOf(index)]++] = index;
  }
  return order;
}

void giveUpCopying(PackItem& item) {
  item.source = kNoIndex;
  item.base = kNoIndex;
}

void setStoredBase(PackPlan& plan, uint32_t index, const Oid& oid) {
  ItemTable& items = plan.items;
  if (plan.isTheirs && !items.contains(oid) && plan.isTheirs(oid))
    items.add(oid, items[index].type, PackItem::Role::base, items[index].hint);
  const uint32_t base = items[index].base = items.find(oid);
  if (base == kNoIndex || items[base].role == PackItem::Role::leftOut) giveUpCopying(items[index]);
}

/**
 * Reads the headers of entries that are in the order of the pack. Gives the deltas whose base is at
 * an offset that is not among them. What looks damaged is not copied: reading it finds another
 * copy, or names the damage.
 */
std::vector<StoredItem> readHeaders(PackPlan& plan, PackInput& input,
                                    const std::vector<StoredItem>& entries) {
  std::vector<StoredItem> waiting;
  for (size_t rank = 0; rank < entries.size(); rank++) {
    checkCancelled();
    const auto [offset, index] = entries[rank];
    PackItem& item = plan.items[index];
    const auto header = input.headerAt(offset);
    if (!header) {
      giveUpCopying(item);
      continue;
    }
    item.headerLength = header->length;
    item.size = header->size;
    item.end = rank + 1 < entries.size() ? entries[rank + 1].first : input.end();
    if (header->type == ObjectType::RefDelta) {
      setStoredBase(plan, index, header->baseId);
    } else if (header->type == ObjectType::OfsDelta) {
      const StoredItem& base = entries[rankIn(entries, header->baseOffset)];
      if (base.first == header->baseOffset) {
        item.base = base.second;
      } else {
        waiting.emplace_back(header->baseOffset, index);
      }
    } else {
      item.type = header->type;
    }
  }
  return waiting;
}

/**
 * One pass over the pack's other entries finds where these end and which the bases are. So a small
 * fetch does not pay for sorting a large pack, nor a clone for searching it.
 */
void readStoredEntries(PackPlan& plan, PackInput& input, std::vector<StoredItem> entries) {
  std::stable_sort(entries.begin(), entries.end());
  std::vector<StoredItem> waiting = readHeaders(plan, input, entries);
  std::stable_sort(waiting.begin(), waiting.end());
  const PackFile& pack = input.pack();
  Bitset listed(pack.count());
  for (const StoredItem& entry : entries) listed.add(plan.items[entry.second].position);
  std::vector<uint64_t> ends(entries.size(), input.end());
  std::vector<uint32_t> bases(waiting.size(), kNoIndex);
  for (uint32_t position = 0; position < pack.count(); position++) {
    if (position % 65536 == 0) checkCancelled();
    if (listed.has(position)) continue;
    const uint64_t offset = pack.offsetAt(position);
    if (const size_t rank = rankIn(entries, offset); rank > 0)
      ends[rank - 1] = std::min(ends[rank - 1], offset);
    for (size_t at = rankIn(waiting, offset); at < waiting.size() && waiting[at].first == offset;)
      bases[at++] = position;
  }
  for (size_t at = 0; at < waiting.size(); at++) {
    if (bases[at] == kNoIndex) {
      giveUpCopying(plan.items[waiting[at].second]);
    } else {
      setStoredBase(plan, waiting[at].second, pack.oidAt(bases[at]));
    }
  }
  for (size_t rank = 0; rank < entries.size(); rank++) {
    PackItem& item = plan.items[entries[rank].second];
    item.end = std::min(item.end, ends[rank]);
    if (item.isCopied() && item.end <= item.offset + item.headerLength) giveUpCopying(item);
  }
}

/** Cuts circles, and chains that grow too long by joining those of several packs. */
void cutChains(ItemTable& items) {
  enum class Stage : uint8_t { unseen, climbing, measured };
  struct Link {
    Stage stage = Stage::unseen;
    bool crossesPacks = false;
    uint32_t depth = 0;
    uint32_t root = 0;
  };
  std::vector<Link> links(items.size());
  std::vector<uint32_t> chain;
  for (uint32_t start = 0; start < items.size(); start++) {
    for (uint32_t at = start; at != kNoIndex && links[at].stage == Stage::unseen;) {
      links[at].stage = Stage::climbing;
      chain.push_back(at);
      at = items[at].base;
    }
    for (; !chain.empty(); chain.pop_back()) {
      const uint32_t at = chain.back();
      PackItem& item = items[at];
      Link link{Stage::measured, false, 0, at};
      if (item.base != kNoIndex) {
        const Link& below = links[item.base];
        const PackItem& base = items[item.base];
        const bool crosses = below.crossesPacks || (base.isCopied() && base.source != item.source);
        if (below.stage == Stage::climbing || (crosses && below.depth >= kLongestDeltaChain)) {
          giveUpCopying(item);
        } else {
          link = {Stage::measured, crosses, below.depth + 1, below.root};
        }
      }
      links[at] = link;
      items[link.root].height = std::max(items[link.root].height, link.depth);
    }
  }
}

}  // namespace

void planReuse(Crew& crew, PackPlan& plan, std::vector<std::shared_ptr<const PackFile>> packs) {
  ItemTable& items = plan.items;
  // Without its CRC, a copy could hand damage on.
  std::erase_if(packs, [](const auto& pack) { return !pack->hasCrcs(); });
  // A thin pack is completed with whole copies of its bases, which older packs may have as deltas.
  std::stable_sort(packs.begin(), packs.end(),
                   [](const auto& a, const auto& b) { return a->modifiedNs() < b->modifiedNs(); });
  const std::vector<uint32_t> order = nearlyById(items);
  crew.shareSteps(order.size(), [&](Repo&, size_t step) {
    constexpr size_t kAhead = 8;
    if (step + kAhead < order.size()) items.prefetch(order[step + kAhead]);
    PackItem& item = items[order[step]];
    for (uint32_t source = 0; source < packs.size(); source++) {
      const auto position = packs[source]->find(item.oid);
      if (!position) continue;
      item.source = source;
      item.position = *position;
      item.crc = packs[source]->crcAt(*position);
      item.offset = packs[source]->offsetAt(*position);
      return;
    }
  });
  std::vector<std::vector<StoredItem>> entries(packs.size());
  for (uint32_t index = 0; index < items.size(); index++) {
    const PackItem& item = items[index];
    if (item.isCopied()) entries[item.source].emplace_back(item.offset, index);
  }
  plan.sources.resize(packs.size());
  for (size_t source = 0; source < packs.size(); source++) {
    if (entries[source].empty()) continue;
    plan.sources[source] = std::make_unique<PackInput>(packs[source]);
    readStoredEntries(plan, *plan.sources[source], std::move(entries[source]));
    plan.sources[source]->rest();
  }
  plan.isTheirs = nullptr;
  cutChains(items);
}

}  // namespace craggy
