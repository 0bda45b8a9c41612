#include "odb/pack_file.h"

#include <atomic>
#include <map>

#include "format/sha1.h"
#include "odb/delta_bases.h"
#include "platform/mapping.h"
#include "platform/platform.h"

namespace craggy {
namespace {

constexpr std::string_view kIndexSignature{"\377tOc\0\0\0\2", 8};
constexpr size_t kIndexIdsStart = kIndexSignature.size() + 256 * 4;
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
};

/** Never destroyed, since threads may still read while the process exits. */
OpenPacks& openPacks() {
  static auto* const packs = new OpenPacks;
  return *packs;
}

bool mayMap(uint64_t size) {
  size_t limit = 0;
  return git_libgit2_opts(GIT_OPT_GET_MWINDOW_MAPPED_LIMIT, &limit) == 0 &&
         mappedPackBytes + size <= limit;
}

}  // namespace

std::optional<EntryHeader> parseEntryHeader(std::string_view bytes, uint64_t offset) {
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
    if (bytes.size() - at < kOidSize) return std::nullopt;
    header.baseId = oidFromRaw(&bytes[at]);
    at += kOidSize;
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

std::shared_ptr<const PackFile> PackFile::open(const std::string& base) {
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
    const bool isSame = shared && known->second.indexStamp == indexStamp &&
                        known->second.packInode == packStamp.inode &&
                        shared->size() == static_cast<uint64_t>(packStamp.size);
    if (isSame) return shared;
  }
  pack.reset(new PackFile);
  pack->base_ = base;
  pack->size_ = packStamp.size;
  pack->modifiedNs_ = packStamp.modifiedNs;
  if (!pack->takeIndex(platform::mapFile(base + ".idx").value_or(Bytes()))) return nullptr;
  packs.byBase[base] = {pack, indexStamp, packStamp.inode};
  return pack;
}

std::shared_ptr<const PackFile> PackFile::fromBytes(Bytes index, Bytes pack) {
  const std::shared_ptr<PackFile> file(new PackFile);
  file->size_ = pack.size();
  if (!file->takeIndex(std::move(index))) return nullptr;
  std::call_once(file->mapOnce_, [&] { file->takePack(std::move(pack)); });
  return file;
}

PackFile::~PackFile() {
  if (!pack_.empty()) forgetDeltaBases(this);
  mappedPackBytes -= pack_.size();
  OpenPacks& packs = openPacks();
  const std::lock_guard lock(packs.mutex);
  const auto known = packs.byBase.find(base_);
  if (known != packs.byBase.end() && known->second.pack.expired()) packs.byBase.erase(known);
}

bool PackFile::takeIndex(Bytes index) {
  index_ = std::move(index);
  const std::string_view bytes = index_.view();
  if (bytes.size() < kIndexIdsStart || !bytes.starts_with(kIndexSignature)) return false;
  for (size_t byte = 1; byte < 256; byte++) {
    if (countBefore(byte + 1) < countBefore(byte)) return false;
  }
  count_ = countBefore(256);
  const uint64_t tablesEnd = kIndexIdsStart + uint64_t{count_} * (kOidSize + 8);
  if (bytes.size() < tablesEnd + 2 * kOidSize || size_ < kFirstEntry + kOidSize) return false;
  ids_ = &bytes[kIndexIdsStart];
  largeOffsets_ = bytes.substr(tablesEnd, bytes.size() - tablesEnd - 2 * kOidSize);
  return largeOffsets_.size() % 8 == 0;
}

void PackFile::takePack(Bytes pack) const {
  const std::string_view bytes = pack.view();
  const bool matches = bytes.size() == size_ && bytes.starts_with("PACK") &&
                       bigEndian32(&bytes[4]) == 2 && bigEndian32(&bytes[8]) == count_ &&
                       bytes.ends_with(rawOid(checksum()));
  if (!matches) return;
  pack_ = std::move(pack);
  mappedPackBytes += pack_.size();
}

std::string_view PackFile::data() const {
  std::call_once(mapOnce_, [this] {
    if (mayMap(size_)) takePack(platform::mapFile(base_ + ".pack").value_or(Bytes()));
  });
  return pack_.empty() ? std::string_view() : pack_.view().substr(0, size_ - kOidSize);
}

Oid PackFile::checksum() const {
  return oidFromRaw(index_.data() + index_.size() - 2 * kOidSize);
}

uint32_t PackFile::countBefore(size_t firstByte) const {
  if (firstByte == 0) return 0;
  return bigEndian32(index_.data() + kIndexSignature.size() + 4 * (firstByte - 1));
}

// Ids are spread evenly, so a few guesses by their value save most of the cache misses of halving.
std::optional<uint32_t> PackFile::find(const Oid& oid) const {
  constexpr int kGuesses = 5;
  uint32_t low = countBefore(oid.id[0]);
  uint32_t high = std::min(count_, countBefore(oid.id[0] + size_t{1}));
  const uint64_t key = bigEndian32(oid.id + 1);
  uint64_t lowKey = 0;
  uint64_t highKey = UINT32_MAX;
  for (int step = 0; low < high; step++) {
    const uint64_t span = high - low;
    const bool guesses = step < kGuesses && lowKey <= key && key <= highKey;
    const uint32_t at = low + (guesses ? (key - lowKey) * span / (highKey - lowKey + 1) : span / 2);
    const char* id = ids_ + at * kOidSize;
    const uint64_t keyThere = bigEndian32(id + 1);
    const int order = key < keyThere ? -1 : key > keyThere ? 1 : std::memcmp(oid.id, id, kOidSize);
    if (order == 0) return at;
    (order < 0 ? high : low) = order < 0 ? at : at + 1;
    (order < 0 ? highKey : lowKey) = keyThere;
  }
  return std::nullopt;
}

uint32_t PackFile::crcAt(uint32_t position) const {
  return bigEndian32(ids_ + count_ * kOidSize + size_t{4} * position);
}

uint64_t PackFile::offsetAt(uint32_t position) const {
  uint64_t offset = bigEndian32(ids_ + count_ * (kOidSize + 4) + size_t{4} * position);
  if (offset >= kIsLargeOffset) {
    const uint64_t at = (offset - kIsLargeOffset) * 8;
    offset = at < largeOffsets_.size() ? bigEndian64(&largeOffsets_[at]) : 0;
  }
  return offset >= kFirstEntry && offset < size_ - kOidSize ? offset : 0;
}

}  // namespace craggy
