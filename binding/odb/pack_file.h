// A stored pack and its index, as gitformat-pack(5) describes them. Any thread may read one.
#pragma once

#include <atomic>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "format/id_table.h"
#include "format/object.h"
#include "format/oid.h"
#include "platform/bytes.h"

namespace craggy {

/** What comes before an entry's deflated data. */
struct EntryHeader {
  static constexpr size_t kLongest = 10 + kLongestOid;

  /** As stored, so perhaps one of the two kinds of delta. */
  ObjectType type = ObjectType::Invalid;
  /** Inflated. For a delta, of the delta itself. */
  uint64_t size = 0;
  uint8_t length = 0;
  /** Of a ObjectType::OfsDelta. It is before the entry's own offset. */
  uint64_t baseOffset = 0;
  /** Of a ObjectType::RefDelta. */
  Oid baseId{};

  bool isDelta() const { return type == ObjectType::OfsDelta || type == ObjectType::RefDelta; }
};

/** `bytes` are the pack's from `offset` on. Nothing if they are malformed or cut short. */
std::optional<EntryHeader> parseEntryHeader(std::string_view bytes, uint64_t offset,
                                            ObjectFormat format);

class PackFile {
 public:
  /**
   * `base` is the path less ".pack" and ".idx". All who open one pack share it. Null if either
   * file is absent, or the index is malformed.
   */
  static std::shared_ptr<const PackFile> open(const std::string& base, ObjectFormat format);
  /** The same from memory. */
  static std::shared_ptr<const PackFile> fromBytes(Bytes index, Bytes pack, ObjectFormat format);

  PackFile(const PackFile&) = delete;
  PackFile& operator=(const PackFile&) = delete;
  ~PackFile();

  const std::string& base() const { return base_; }
  ObjectFormat format() const { return format_; }
  size_t idSize() const { return oidSize(format_); }
  /** Of the pack, when it was opened. It should end with `checksum`. */
  uint64_t size() const { return size_; }
  size_t indexSize() const { return index_.size(); }
  int64_t modifiedNs() const { return modifiedNs_; }
  Oid checksum() const;
  /** Reads all of the index, and holds it against its own checksum. */
  bool hasSoundIndex() const;

  /** Positions count from 0, in the order of the ids. */
  const IdTable& ids() const { return ids_; }
  uint32_t count() const { return ids_.count(); }
  std::optional<uint32_t> find(const Oid& oid) const { return ids_.find(oid); }
  Oid oidAt(uint32_t position) const { return ids_.oidAt(position); }
  /** The positions of the first `most` ids that start with these hex digits. */
  std::vector<uint32_t> firstWith(std::string_view digits, size_t most = 2) const {
    return ids_.firstWith(digits, most);
  }
  /** 0 if the index names a place outside the pack. */
  uint64_t offsetAt(uint32_t position) const;
  /** False for an index of version 1. */
  bool hasCrcs() const { return hasCrcs_; }
  /** Of the entry as stored, header and all. */
  uint32_t crcAt(uint32_t position) const;

  struct Mapping {
    /** Up to the checksum. Empty if the pack does not match its index, or is gone by now. */
    std::string_view bytes;
    /** Past the `mwindowMappedLimit` setting, the bytes last only as long as this. */
    std::shared_ptr<const Bytes> loan;
  };
  /** Maps the pack on first use. */
  Mapping data() const;

  /** Throws that this object, which the index lists, cannot be read. */
  [[noreturn]] void failDamaged(const Oid& oid) const;

 private:
  explicit PackFile(ObjectFormat format) : format_(format) {}
  bool takeIndex(Bytes index);
  bool isMatchedBy(std::string_view pack) const;
  void keep(Bytes pack) const;

  const ObjectFormat format_;
  std::string base_;
  uint64_t size_ = 0;
  int64_t modifiedNs_ = 0;
  Bytes index_;
  IdTable ids_;
  bool hasCrcs_ = false;
  std::string_view largeOffsets_;
  mutable std::mutex mapping_;
  mutable std::atomic<bool> isKept_ = false;
  mutable bool wasMapped_ = false;
  mutable Bytes pack_;
  mutable std::weak_ptr<const Bytes> lent_;
};

}  // namespace craggy
