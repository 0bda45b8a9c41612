#include "odb/pack_file.h"

#include <algorithm>
#include <array>
#include <atomic>
#include <map>

#include "format/checksum.h"
#include "libgit2/library.h"
#include "odb/delta_bases.h"
#include "platform/mapping.h"
#include "platform/platform.h"

namespace craggy {
namespace {

constexpr std::string_view kIndexSignature{"\377tOc\0\0\0\2", 8};
constexpr size_t kFirstEntry = 12;
constexpr uint32_t kIsLargeOffset = 0x80000000;

std::atomic<uint64_t> mappedPackBytes = 0;

struct OpenPacks {
  struct Known {
    std::weak_ptr<const PackFile> pack;
    platform::FileStamp indexStamp;
    uint64_t packInode = 0;
  };
  std::mutex mutex;
  std::map<std::string, Known> byBase;
  /** The last few mappings past the limit stay, since a read seldom comes alone. */
  std::array<std::shared_ptr<const Bytes>, 4> loans;
  size_t loansMade = 0;
};

/** Never destroyed, since threads may still read while the process exits. */
OpenPacks& openPacks() {
  static auto* const packs = new OpenPacks;
  return *packs;
}

}  // namespace

std::optional<EntryHeader> parseEntryHeader(std::string_view bytes, uint64_t offset,
                                            ObjectFormat format) {
  if (bytes.empty()) return std::nullopt;
  size_t at = 0;
  uint8_t byte = bytes[at++];
  const int type = byte >> 4 & 7;
  if (type == 0 || type == 5) return std::nullopt;
  EntryHeader header{static_cast<ObjectType>(type), byte & 15U};
  for (int shift = 4; byte >= 0x80; shift += 7) {
    if (at == bytes.size() || shift > 56) return std::nullopt;
    byte = bytes[at++];
    header.size |= uint64_t{byte & 0x7fU} << shift;
  }
  if (header.type == ObjectType::RefDelta) {
    if (bytes.size() - at < oidSize(format)) return std::nullopt;
    header.baseId = oidFromRaw(&bytes[at], format);
    at += oidSize(format);
  } else if (header.type == ObjectType::OfsDelta) {
    uint64_t distance = 0;
    for (bool isFirst = true; isFirst || byte >= 0x80; isFirst = false) {
      if (at == bytes.size() || distance >> 56 != 0) return std::nullopt;
      byte = bytes[at++];
      distance = (isFirst ? 0 : distance + 1) << 7 | (byte & 0x7fU);
    }
    if (distance == 0 || distance > offset || offset - distance < kFirstEntry) return std::nullopt;
    header.baseOffset = offset - distance;
  }
  header.length = at;
  return header;
}

std::shared_ptr<const PackFile> PackFile::open(const std::string& base, ObjectFormat format) {
  const platform::FileStamp indexStamp = platform::stampOf(base + ".idx");
  const platform::FileStamp packStamp = platform::stampOf(base + ".pack");
  if (!indexStamp.exists() || !packStamp.exists()) return nullptr;
  OpenPacks& packs = openPacks();
  // Declared before the lock, which their destructors take.
  std::shared_ptr<const PackFile> shared;
  std::shared_ptr<PackFile> pack;
  std::unique_lock lock(packs.mutex);
  if (const auto known = packs.byBase.find(base); known != packs.byBase.end()) {
    shared = known->second.pack.lock();
    const bool isSame = shared && shared->format() == format &&
                        known->second.indexStamp == indexStamp &&
                        known->second.packInode == packStamp.inode &&
                        shared->size() == static_cast<uint64_t>(packStamp.size);
    if (isSame) return shared;
  }
  pack.reset(new PackFile(format));
  pack->base_ = base;
  pack->size_ = packStamp.size;
  pack->modifiedNs_ = packStamp.modifiedNs;
  if (!pack->takeIndex(platform::mapFile(base + ".idx").value_or(Bytes()))) return nullptr;
  packs.byBase[base] = {pack, indexStamp, packStamp.inode};
  return pack;
}

std::shared_ptr<const PackFile> PackFile::fromBytes(Bytes index, Bytes pack, ObjectFormat format) {
  const std::shared_ptr<PackFile> file(new PackFile(format));
  file->size_ = pack.size();
  if (!file->takeIndex(std::move(index))) return nullptr;
  file->wasMapped_ = true;
  if (file->isMatchedBy(pack.view())) file->keep(std::move(pack));
  return file;
}

PackFile::~PackFile() {
  if (wasMapped_) forgetDeltaBases(this);
  mappedPackBytes -= pack_.size();
  OpenPacks& packs = openPacks();
  const std::lock_guard lock(packs.mutex);
  if (const auto lent = lent_.lock()) std::ranges::replace(packs.loans, lent, nullptr);
  const auto known = packs.byBase.find(base_);
  if (known != packs.byBase.end() && known->second.pack.expired()) packs.byBase.erase(known);
}

bool PackFile::takeIndex(Bytes index) {
  index_ = std::move(index);
  const std::string_view bytes = index_.view();
  // Version 1 has no signature, and each id follows its offset.
  const bool isOld = !bytes.starts_with(kIndexSignature.substr(0, 4));
  const size_t countsStart = isOld ? 0 : kIndexSignature.size();
  const size_t countsEnd = countsStart + IdTable::kCountsSize;
  if (bytes.size() < countsEnd + 2 * idSize()) return false;
  if (!isOld && !bytes.starts_with(kIndexSignature)) return false;
  const size_t offsetSize = isOld ? 4 : 0;
  const auto ids =
      IdTable::over(bytes.substr(countsStart, IdTable::kCountsSize),
                    bytes.substr(countsEnd + offsetSize), idSize() + offsetSize, format_);
  if (!ids) return false;
  ids_ = *ids;
  hasCrcs_ = !isOld;
  const uint64_t tablesEnd = countsEnd + uint64_t{count()} * (idSize() + (isOld ? 4 : 8));
  if (bytes.size() < tablesEnd + 2 * idSize() || size_ < kFirstEntry + idSize()) return false;
  largeOffsets_ = bytes.substr(tablesEnd, bytes.size() - tablesEnd - 2 * idSize());
  return isOld ? largeOffsets_.empty() : largeOffsets_.size() % 8 == 0;
}

bool PackFile::isMatchedBy(std::string_view pack) const {
  if (pack.size() != size_ || !pack.starts_with("PACK")) return false;
  const uint32_t version = bigEndian32(&pack[4]);
  return (version == 2 || version == 3) && bigEndian32(&pack[8]) == count() &&
         pack.ends_with(rawOid(checksum()));
}

void PackFile::keep(Bytes pack) const {
  pack_ = std::move(pack);
  mappedPackBytes += pack_.size();
  isKept_ = true;
}

PackFile::Mapping PackFile::data() const {
  const auto entriesOf = [&](const Bytes& pack) { return pack.view().substr(0, size_ - idSize()); };
  if (isKept_) return {entriesOf(pack_)};
  const std::lock_guard lock(mapping_);
  if (isKept_) return {entriesOf(pack_)};
  if (auto lent = lent_.lock()) return {entriesOf(*lent), std::move(lent)};
  auto pack = base_.empty() ? std::nullopt : platform::mapFile(base_ + ".pack");
  if (!pack || !isMatchedBy(pack->view())) return {};
  wasMapped_ = true;
  if (mappedPackBytes + size_ <= mappedPackLimit()) {
    keep(std::move(*pack));
    return {entriesOf(pack_)};
  }
  const auto lent = std::make_shared<const Bytes>(std::move(*pack));
  OpenPacks& packs = openPacks();
  const std::lock_guard loansLock(packs.mutex);
  lent_ = packs.loans[packs.loansMade++ % packs.loans.size()] = lent;
  return {entriesOf(*lent), lent};
}

void PackFile::failDamaged(const Oid& oid) const {
  const auto position = find(oid);
  const std::string problem =
      position && offsetAt(*position) == 0
          ? "the index '" + base_ + ".idx' is corrupt: it names a place outside its pack"
          : "the pack '" + base_ + ".pack' is corrupt";
  fail(Code::Error, Category::Odb, "cannot read " + hex(oid) + ": " + problem);
}

Oid PackFile::checksum() const {
  return oidFromRaw(index_.data() + index_.size() - 2 * idSize(), format_);
}

bool PackFile::hasSoundIndex() const {
  return hasTrueChecksum(index_.view(), format_);
}

uint32_t PackFile::crcAt(uint32_t position) const {
  return bigEndian32(ids_.idAt(count()) + size_t{4} * position);
}

uint64_t PackFile::offsetAt(uint32_t position) const {
  uint64_t offset = bigEndian32(hasCrcs() ? ids_.idAt(count()) + 4 * (size_t{count()} + position)
                                          : ids_.idAt(position) - 4);
  if (hasCrcs() && offset >= kIsLargeOffset) {
    const uint64_t at = (offset - kIsLargeOffset) * 8;
    offset = at < largeOffsets_.size() ? bigEndian64(&largeOffsets_[at]) : 0;
  }
  return offset >= kFirstEntry && offset < size_ - idSize() ? offset : 0;
}

}  // namespace craggy
