#include "pack/bitmaps/bitmaps.h"

#include <algorithm>

#include "format/checksum.h"
#include "platform/error.h"
#include "platform/platform.h"

namespace craggy {
namespace {

constexpr std::string_view kBitmapSignature{"BITM\0\1", 6};
constexpr unsigned kIsClosed = 1;
constexpr unsigned kHasNameHashes = 4;
constexpr size_t kBitmapHeader = 12;
constexpr size_t kEntryHeader = 6;
/** The most entries that are read for one commit of ours. */
constexpr size_t kLongestBitmapChain = 16;

/** The positions of a pack's objects by offset, from its `.rev` file. Empty without a sound one. */
std::string storedOrderOf(const PackFile& pack) {
  constexpr size_t kHeader = 12;
  const std::string file = platform::readFile(pack.base() + ".rev").value_or("");
  const size_t size = size_t{4} * pack.count();
  const bool isSound = file.size() == kHeader + size + 2 * pack.idSize() &&
                       file.compare(kHeader + size, pack.idSize(), rawOid(pack.checksum())) == 0 &&
                       hasTrueChecksum(file, pack.format());
  return isSound ? file.substr(kHeader, size) : "";
}

std::string sortedOrderOf(const PackFile& pack) {
  std::vector<std::pair<uint64_t, uint32_t>> places(pack.count());
  for (uint32_t at = 0; at < pack.count(); at++) places[at] = {pack.offsetAt(at), at};
  std::ranges::sort(places);
  std::string order;
  for (const auto& place : places) appendBigEndian(order, place.second, 4);
  return order;
}

std::unique_ptr<Bitmaps> loadBitmapFile(const std::string& path, const auto& index) {
  auto file = platform::readFile(path);
  auto order = file ? BitOrder::of(index) : std::nullopt;
  return order ? Bitmaps::parse(std::move(*order), Bytes(std::move(*file))) : nullptr;
}

std::unique_ptr<Bitmaps> loadBitmapsIn(const std::string& folder, ObjectFormat format) {
  std::vector<std::string> names = platform::listDirectory(folder);
  std::erase_if(names, [](const std::string& name) { return !name.ends_with(".bitmap"); });
  if (names.empty()) return nullptr;
  if (const auto index = MultiIndex::open(folder + kMultiIndexName, format)) {
    if (auto bitmaps = loadBitmapFile(folder + Bitmaps::nameFor(*index), *index)) return bitmaps;
  }
  for (const std::string& name : names) {
    const auto pack = PackFile::open(folder + name.substr(0, name.rfind('.')), format);
    if (auto bitmaps = pack ? loadBitmapFile(folder + name, pack) : nullptr) return bitmaps;
  }
  return nullptr;
}

}  // namespace

std::optional<BitOrder> BitOrder::of(const MultiIndex& index) {
  BitOrder order;
  order.owner_ = std::make_shared<Bytes>(index.file());
  order.ids_ = index.ids();
  order.checksum_ = index.checksum();
  const bool isSound = hasTrueChecksum(index.file().view(), index.checksum().format);
  if (!isSound || !order.takeOrder(index.bitOrder())) return std::nullopt;
  return order;
}

std::optional<BitOrder> BitOrder::of(std::shared_ptr<const PackFile> pack) {
  if (!pack->hasSoundIndex()) return std::nullopt;
  BitOrder order;
  order.ids_ = pack->ids();
  order.checksum_ = pack->checksum();
  if (!order.takeOrder(storedOrderOf(*pack))) order.takeOrder(sortedOrderOf(*pack));
  order.owner_ = std::move(pack);
  return order;
}

bool BitOrder::takeOrder(std::string_view order) {
  if (order.size() != size_t{4} * size()) return false;
  positions_.resize(size());
  bits_.assign(size(), UINT32_MAX);
  for (uint32_t bit = 0; bit < size(); bit++) {
    const uint32_t position = positions_[bit] = bigEndian32(&order[size_t{4} * bit]);
    if (position >= size() || std::exchange(bits_[position], bit) != UINT32_MAX) return false;
  }
  return true;
}

std::optional<uint32_t> BitOrder::find(const Oid& oid) const {
  const auto position = ids_.find(oid);
  return position ? std::optional(bits_[*position]) : std::nullopt;
}

Bitmaps::Bitmaps(BitOrder order) : order_(std::move(order)), nameHashes_(order_.size()) {
  types_.fill(Bitset(order_.size()));
}

std::string Bitmaps::nameFor(const MultiIndex& index) {
  return std::string(kMultiIndexName) + '-' + hex(index.checksum()) + ".bitmap";
}

std::unique_ptr<Bitmaps> Bitmaps::load(const std::string& objectsDir, ObjectFormat format) {
  try {
    return loadBitmapsIn(objectsDir + "pack/", format);
  } catch (const Error&) {
    return nullptr;
  }
}

std::unique_ptr<Bitmaps> Bitmaps::parse(BitOrder order, const Bytes& file) {
  const Oid checksum = order.checksum();
  const uint32_t size = order.size();
  if (file.size() < kBitmapHeader + 2 * checksum.size()) return nullptr;
  std::string_view rest = file.view().substr(0, file.size() - checksum.size());
  const auto flags = static_cast<uint8_t>(rest[7]);
  const uint32_t count = bigEndian32(&rest[8]);
  const bool isSound = rest.starts_with(kBitmapSignature) && (flags & kIsClosed) != 0 &&
                       rest.substr(kBitmapHeader).starts_with(rawOid(checksum)) &&
                       hasTrueChecksum(file.view(), checksum.format);
  if (!isSound) return nullptr;
  rest.remove_prefix(kBitmapHeader + checksum.size());
  auto bitmaps = std::make_unique<Bitmaps>(std::move(order));
  if ((flags & kHasNameHashes) != 0) {
    if (rest.size() / 4 < size) return nullptr;
    const char* hashes = rest.data() + rest.size() - size_t{4} * size;
    for (size_t at = 0; at < size; at++) bitmaps->nameHashes_[at] = bigEndian32(hashes + 4 * at);
  }
  for (Bitset& type : bitmaps->types_) {
    const auto stored = Bitset::takeStored(rest);
    if (!stored) return nullptr;
    type.flip(*stored);
  }
  const auto owner = std::make_shared<Bytes>(file);
  for (size_t at = 0; at < count; at++) {
    if (rest.size() < kEntryHeader) return nullptr;
    const uint32_t position = bigEndian32(rest.data());
    const auto distance = static_cast<uint8_t>(rest[4]);
    rest.remove_prefix(kEntryHeader);
    const auto stored = Bitset::takeStored(rest);
    if (!stored || position >= size || distance > at) return nullptr;
    const uint32_t commit = bitmaps->order_.bitAt(position);
    bitmaps->entries_.push_back({commit, distance, Bytes(owner, *stored)});
    bitmaps->entryOf_[commit] = at;
  }
  return bitmaps;
}

std::string Bitmaps::format() const {
  std::string file(kBitmapSignature);
  appendBigEndian(file, kIsClosed | kHasNameHashes, 2);
  appendBigEndian(file, entries_.size(), 4);
  file += rawOid(order_.checksum());
  for (const Bitset& type : types_) file += type.stored();
  for (const Entry& entry : entries_) {
    appendBigEndian(file, order_.positionOf(entry.commit), 4);
    file += {static_cast<char>(entry.distance), '\0'};
    file += entry.stored.view();
  }
  for (const uint32_t hash : nameHashes_) appendBigEndian(file, hash, 4);
  appendChecksum(file, order_.checksum().format);
  return file;
}

Bitset Bitmaps::reachOf(uint32_t commit) const {
  Bitset reach(order_.size());
  for (size_t at = entryOf_.at(commit);; at -= entries_[at].distance) {
    reach.flip(entries_[at].stored.view());
    if (entries_[at].distance == 0) return reach;
  }
}

void Bitmaps::addCommit(uint32_t commit, const Bitset& reach) {
  Entry entry{commit, 0, Bytes(reach.stored())};
  if (entries_.size() % kLongestBitmapChain != 0) {
    Bitset difference = reachOf(entries_.back().commit);
    difference.flip(entry.stored.view());
    std::string stored = difference.stored();
    if (stored.size() < entry.stored.size()) entry = {commit, 1, Bytes(std::move(stored))};
  }
  entryOf_[commit] = entries_.size();
  entries_.push_back(std::move(entry));
}

ObjectType Bitmaps::typeOf(uint32_t bit) const {
  for (size_t at = 0; at < kTypes.size(); at++) {
    if (types_[at].has(bit)) return kTypes[at];
  }
  return ObjectType::Any;
}

void Bitmaps::describeObject(uint32_t bit, ObjectType type, uint32_t nameHash) {
  types_.at(std::ranges::find(kTypes, type) - kTypes.begin()).add(bit);
  nameHashes_[order_.positionOf(bit)] = nameHash;
}

}  // namespace craggy
