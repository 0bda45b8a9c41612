#include "pack/reuse.h"

namespace craggy {
namespace {

/**
 * Some of a pack's entries by offset. One pass over the index finds where they end and which they
 * are, so a small fetch does not pay for sorting a large pack.
 */
class ReverseIndex {
 public:
  struct Entry {
    uint64_t end = 0;
    uint32_t position = kNoIndex;
  };

  ReverseIndex(const PackInput& input, std::vector<uint64_t> offsets)
      : offsets_(std::move(offsets)) {
    std::ranges::sort(offsets_);
    offsets_.erase(std::unique(offsets_.begin(), offsets_.end()), offsets_.end());
    entries_.resize(offsets_.size(), {input.end()});
    for (uint32_t position = 0; position < input.pack().count(); position++) {
      if (position % 65536 == 0) checkCancelled();
      const uint64_t offset = input.pack().offsetAt(position);
      const size_t rank = rankOf(offset);
      if (rank < offsets_.size() && offsets_[rank] == offset) entries_[rank].position = position;
      if (rank > 0) entries_[rank - 1].end = std::min(entries_[rank - 1].end, offset);
    }
  }

  /** Only for an offset that was asked for. */
  const Entry& at(uint64_t offset) const { return entries_[rankOf(offset)]; }

 private:
  /** How many are below `offset`. Without branches, which could not be predicted. */
  size_t rankOf(uint64_t offset) const {
    if (offsets_.empty()) return 0;
    size_t low = 0;
    for (size_t span = offsets_.size(); span > 1; span -= span / 2) {
      low += offsets_[low + span / 2] < offset ? span / 2 : 0;
    }
    return low + (offsets_[low] < offset ? 1 : 0);
  }

  std::vector<uint64_t> offsets_;
  std::vector<Entry> entries_;
};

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

/** What looks damaged is not copied: reading it finds another copy, or names the damage. */
void readStoredEntries(PackPlan& plan, PackInput& input,
                       std::vector<std::pair<uint64_t, uint32_t>> byOffset) {
  ItemTable& items = plan.items;
  std::ranges::sort(byOffset);
  std::vector<uint64_t> offsets;
  std::vector<std::pair<uint32_t, uint64_t>> baseOffsets;
  for (const auto& [offset, index] : byOffset) {
    checkCancelled();
    PackItem& item = items[index];
    const auto header = input.headerAt(offset);
    if (!header) {
      giveUpCopying(item);
      continue;
    }
    item.headerLength = header->length;
    item.size = header->size;
    offsets.push_back(offset);
    if (header->type == ObjectType::OfsDelta) {
      baseOffsets.emplace_back(index, header->baseOffset);
    } else if (header->type == ObjectType::RefDelta) {
      setStoredBase(plan, index, header->baseId);
    } else {
      item.type = header->type;
    }
  }
  const auto entryCount = static_cast<ptrdiff_t>(offsets.size());
  for (const auto& [index, offset] : baseOffsets) {
    const bool isListed = std::binary_search(offsets.begin(), offsets.begin() + entryCount, offset);
    if (!isListed) offsets.push_back(offset);
  }
  const ReverseIndex reverse(input, std::move(offsets));
  for (const auto& [index, offset] : baseOffsets) {
    const uint32_t position = reverse.at(offset).position;
    if (position == kNoIndex) {
      giveUpCopying(items[index]);
    } else {
      setStoredBase(plan, index, input.pack().oidAt(position));
    }
  }
  for (const auto& [offset, index] : byOffset) {
    PackItem& item = items[index];
    if (!item.isCopied()) continue;
    item.end = reverse.at(offset).end;
    if (item.end <= offset + item.headerLength) giveUpCopying(item);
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
  crew.shareSteps(items.size(), [&](Repo&, size_t index) {
    PackItem& item = items[index];
    for (uint32_t source = 0; item.isSent() && source < packs.size(); source++) {
      const auto position = packs[source]->find(item.oid);
      if (!position) continue;
      item.source = source;
      item.position = *position;
      item.offset = packs[source]->offsetAt(*position);
      return;
    }
  });
  std::vector<std::vector<std::pair<uint64_t, uint32_t>>> entries(packs.size());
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
