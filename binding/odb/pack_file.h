// A stored pack and its index, as gitformat-pack(5) describes them. Any thread may read one.
#pragma once

#include <memory>
#include <mutex>
#include <optional>
#include <string>

#include "format/object.h"
#include "format/oid.h"
#include "platform/bytes.h"

namespace craggy {

/** What comes before an entry's deflated data. */
struct EntryHeader {
  static constexpr size_t kLongest = 10 + kOidSize;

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
std::optional<EntryHeader> parseEntryHeader(std::string_view bytes, uint64_t offset);

class PackFile {
 public:
  /**
   * `base` is the path less ".pack" and ".idx". All who open one pack share it. Null if either
   * file is absent, or the index is malformed or of version 1.
   */
  static std::shared_ptr<const PackFile> open(const std::string& base);
  /** The same from memory. */
  static std::shared_ptr<const PackFile> fromBytes(Bytes index, Bytes pack);

  PackFile(const PackFile&) = delete;
  PackFile& operator=(const PackFile&) = delete;
  ~PackFile();

  const std::string& base() const { return base_; }
  /** Of the pack, when it was opened. Its last 20 bytes should be `checksum`. */
  uint64_t size() const { return size_; }
  int64_t modifiedNs() const { return modifiedNs_; }
  Oid checksum() const;

  /** Positions count from 0, in the order of the ids. */
  uint32_t count() const { return count_; }
  std::optional<uint32_t> find(const Oid& oid) const;
  Oid oidAt(uint32_t position) const { return oidFromRaw(ids_ + position * kOidSize); }
  /** 0 if the index names a place outside the pack. */
  uint64_t offsetAt(uint32_t position) const;
  /** Of the entry as stored, header and all. */
  uint32_t crcAt(uint32_t position) const;

  /**
   * The pack up to its checksum, mapped on first use. Empty if it does not match its index, is
   * gone by now, or would take the process past the `mwindowMappedLimit` setting.
   */
  std::string_view data() const;

 private:
  PackFile() = default;
  bool takeIndex(Bytes index);
  void takePack(Bytes pack) const;
  uint32_t countBefore(size_t firstByte) const;

  std::string base_;
  uint64_t size_ = 0;
  int64_t modifiedNs_ = 0;
  Bytes index_;
  uint32_t count_ = 0;
  const char* ids_ = nullptr;
  std::string_view largeOffsets_;
  mutable std::once_flag mapOnce_;
  mutable Bytes pack_;
};

}  // namespace craggy
