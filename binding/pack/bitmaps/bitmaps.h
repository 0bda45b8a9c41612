// Reachability bitmaps, as git's bitmap-format document describes them: for some commits, all that
// they reach, with a bit for each object of a pack or of a multi-pack index.
#pragma once

#include <array>
#include <memory>
#include <unordered_map>

#include "format/bitset.h"
#include "odb/multi_index.h"
#include "odb/pack_file.h"

namespace craggy {

/** git's hash of a path, or of one that goes on from the path whose hash is `start`. */
inline uint32_t nameHashOf(std::string_view path, uint32_t start = 0) {
  for (const uint8_t byte : path) {
    const bool isSpace = byte == ' ' || byte == '\t' || byte == '\n' || byte == '\r';
    if (!isSpace) start = (start >> 2) + (uint32_t{byte} << 24);
  }
  return start;
}

/** Which object each bit stands for. */
class BitOrder {
 public:
  /** Nothing if the index is damaged, or has no order. */
  static std::optional<BitOrder> of(const MultiIndex& index);
  static std::optional<BitOrder> of(std::shared_ptr<const PackFile> pack);

  const IdTable& ids() const { return ids_; }
  /** Of the pack or the multi-pack index. */
  const Oid& checksum() const { return checksum_; }
  uint32_t size() const { return ids_.count(); }
  uint32_t positionOf(uint32_t bit) const { return positions_[bit]; }
  uint32_t bitAt(uint32_t position) const { return bits_[position]; }
  Oid oidOf(uint32_t bit) const { return ids_.oidAt(positions_[bit]); }
  std::optional<uint32_t> find(const Oid& oid) const;

 private:
  bool takeOrder(std::string_view order);

  std::shared_ptr<const void> owner_;
  IdTable ids_;
  Oid checksum_{};
  std::vector<uint32_t> positions_;
  std::vector<uint32_t> bits_;
};

class Bitmaps {
 public:
  /** In the order of the file. */
  static constexpr std::array kTypes{ObjectType::Commit, ObjectType::Tree, ObjectType::Blob,
                                     ObjectType::Tag};

  /** With no commit yet. */
  explicit Bitmaps(BitOrder order);
  /** Those of an objects folder. Null if it has none that is sound, since a walk can do without. */
  static std::unique_ptr<Bitmaps> load(const std::string& objectsDir, ObjectFormat format);
  static std::unique_ptr<Bitmaps> parse(BitOrder order, const Bytes& file);
  static std::string nameFor(const MultiIndex& index);
  std::string format() const;

  const BitOrder& order() const { return order_; }
  bool covers(uint32_t commit) const { return entryOf_.contains(commit); }
  /** Only for a commit that it covers. */
  Bitset reachOf(uint32_t commit) const;
  void addCommit(uint32_t commit, const Bitset& reach);

  ObjectType typeOf(uint32_t bit) const;
  uint32_t nameHashAt(uint32_t bit) const { return nameHashes_[order_.positionOf(bit)]; }
  void describeObject(uint32_t bit, ObjectType type, uint32_t nameHash);

 private:
  struct Entry {
    uint32_t commit;
    /** It is stored as what differs from the entry this far before it, unless that is 0. */
    uint8_t distance;
    Bytes stored;
  };

  BitOrder order_;
  std::array<Bitset, kTypes.size()> types_;
  std::vector<uint32_t> nameHashes_;
  std::vector<Entry> entries_;
  std::unordered_map<uint32_t, size_t> entryOf_;
};

}  // namespace craggy
