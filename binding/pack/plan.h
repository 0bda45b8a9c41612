// What goes into a new pack, and in which form. The steps that make a pack fill it in, in turn:
// selection.h, reuse.h and delta_search.h. writer.h carries it out.
#pragma once

#include <algorithm>
#include <bit>
#include <functional>
#include <memory>
#include <vector>

#include "odb/pack_input.h"
#include "platform/error.h"

namespace craggy {

constexpr uint32_t kNoIndex = UINT32_MAX;
/** The longest chain of deltas that we make, as git's default. */
constexpr uint32_t kLongestDeltaChain = 50;

/** Where an object was first met in a tree. Objects that sort together tend to be alike. */
struct PathHint {
  /** The end of the name, last byte first. */
  uint64_t ending = 0;
  uint32_t pathHash = 0;
  /** git's hash of the path, which is all that bitmaps keep of it. */
  uint32_t nameHash = 0;
};

struct PackItem {
  enum class Role : uint8_t {
    sent,
    /** The other side has it, so a delta may be based on it. */
    base,
    leftOut,
  };
  /** Made for this pack, ahead of its writing. */
  struct Deflated {
    ObjectType type;
    uint64_t size;
    std::string bytes;
  };

  Oid oid{};
  ObjectType type = ObjectType::Invalid;
  PathHint hint;
  Role role = Role::sent;
  uint8_t headerLength = 0;
  /** The item that it is sent as a delta of. */
  uint32_t base = kNoIndex;
  /** The longest chain of copied deltas that rests on it. */
  uint32_t height = 0;

  /** The pack that its entry is copied from, if it is, and the entry's place there. */
  uint32_t source = kNoIndex;
  uint32_t position = 0;
  uint32_t crc = 0;
  uint64_t offset = 0;
  uint64_t end = 0;
  /** Of what a copied entry inflates to. Otherwise of the object. */
  uint64_t size = 0;
  std::unique_ptr<Deflated> deflated;

  bool isSent() const { return role == Role::sent; }
  bool isCopied() const { return source != kNoIndex; }
};

/** Items in the order of their adding, found by id. Many threads may read it while none adds. */
class ItemTable {
 public:
  uint32_t size() const { return items_.size(); }
  PackItem& operator[](uint32_t index) { return items_[index]; }
  const PackItem& operator[](uint32_t index) const { return items_[index]; }
  auto begin() { return items_.begin(); }
  auto end() { return items_.end(); }

  /** These two only ask the processor for memory that is about to be used. */
  void prefetch([[maybe_unused]] uint32_t index) const {
#ifdef __GNUC__
    __builtin_prefetch(&items_[index]);
    __builtin_prefetch(&items_[index].size);
#endif
  }
  void prefetch([[maybe_unused]] const Oid& oid) const {
#ifdef __GNUC__
    __builtin_prefetch(&slots_[keyOf(oid) & (slots_.size() - 1)]);
#endif
  }

  uint32_t find(const Oid& oid) const {
    return slots_[slotOf(oid)].index;
  }
  bool contains(const Oid& oid) const {
    return find(oid) != kNoIndex;
  }

  /** False if it is there already. A new item is the last. */
  bool add(const Oid& oid, ObjectType type, PackItem::Role role, PathHint hint = {}) {
    Slot& slot = slots_[slotOf(oid)];
    if (slot.index != kNoIndex) return false;
    if (size() == INT32_MAX) fail(Code::Limit, Category::Odb, "too many objects for one pack");
    slot = {keyOf(oid), size()};
    items_.push_back({oid, type, hint, role});
    if (2 * items_.size() > slots_.size()) grow(2 * slots_.size());
    return true;
  }

  void reserve(size_t more) {
    items_.reserve(size() + more);
    if (2 * (size() + more) > slots_.size()) grow(std::bit_ceil(2 * (size() + more)));
  }

 private:
  struct Slot {
    uint32_t key = 0;
    uint32_t index = kNoIndex;
  };

  static uint32_t keyOf(const Oid& oid) {
    return OidHash()(oid) * 0x9e3779b97f4a7c15 >> 32;
  }

  size_t slotOf(const Oid& oid) const {
    const uint32_t key = keyOf(oid);
    const size_t mask = slots_.size() - 1;
    for (size_t at = key & mask;; at = (at + 1) & mask) {
      const Slot& slot = slots_[at];
      if (slot.index == kNoIndex || (slot.key == key && items_[slot.index].oid == oid)) return at;
    }
  }

  void grow(size_t count) {
    std::vector<Slot> larger(count);
    const size_t mask = larger.size() - 1;
    for (const Slot& slot : slots_) {
      if (slot.index == kNoIndex) continue;
      size_t at = slot.key & mask;
      while (larger[at].index != kNoIndex) at = (at + 1) & mask;
      larger[at] = slot;
    }
    slots_ = std::move(larger);
  }

  std::vector<PackItem> items_;
  std::vector<Slot> slots_ = std::vector<Slot>(64);
};

struct PackPlan {
  ItemTable items;
  /** If given, says which objects may be bases, though they are not among the items. */
  std::function<bool(const Oid&)> isTheirs;
  /** Null for a pack that nothing is copied from. */
  std::vector<std::unique_ptr<PackInput>> sources;
};

}  // namespace craggy
