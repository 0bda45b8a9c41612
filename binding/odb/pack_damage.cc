#include "odb/pack_damage.h"

#include "format/byte_order.h"
#include "libgit2/owned.h"
#include "platform/error.h"
#include "platform/mapping.h"
#include "platform/platform.h"

namespace craggy {
namespace {

constexpr size_t kNamesStart = 8 + 256 * 4;
constexpr size_t kBytesPerObject = kOidSize + 8;

/** The id-sized field that ends `before` bytes before the end of the file. */
std::optional<std::string> trailerOf(const std::string& path, int64_t before) {
  const int64_t offset = platform::stampOf(path).size - before - static_cast<int64_t>(kOidSize);
  return platform::readPart(path, std::max<int64_t>(offset, 0), kOidSize);
}

/** `index` has at least `kNamesStart` bytes. */
uint32_t countIn(std::string_view index) {
  // The first version of the index has no signature and version before its table of counts.
  return bigEndian32(&index[kNamesStart - (index.starts_with("\377tOc") ? 4 : 12)]);
}

/** A pack starts with its signature, its version, and the count of objects that its index lists. */
bool startsAgree(std::string_view pack, std::string_view index) {
  if (pack.size() < 12 || !pack.starts_with("PACK") || index.size() < kNamesStart) return false;
  return bigEndian32(&pack[4]) == 2 && bigEndian32(&pack[8]) == countIn(index);
}

bool mayList(std::string_view index, std::string_view id) {
  if (index.size() < kNamesStart || !index.starts_with("\377tOc")) return true;
  const size_t count = countIn(index);
  if (index.size() < kNamesStart + count * kBytesPerObject + 2 * kOidSize) return true;
  Oid start{};
  check(git_oid_fromstrn(&start, id.data(), id.size()));
  for (size_t i = 0; i < count; i++) {
    const Oid listed = oidFromRaw(&index[kNamesStart + i * kOidSize]);
    if (git_oid_ncmp(&listed, &start, id.size()) == 0) return true;
  }
  return false;
}

/** Of an index of either version. One that is too short for its count, libgit2 refuses itself. */
bool offsetsAreBelow(std::string_view index, uint64_t end) {
  constexpr uint32_t kIsLarge = 0x80000000;
  if (index.size() < kNamesStart) return true;
  const uint64_t count = countIn(index);
  const bool isOld = !index.starts_with("\377tOc");
  const uint64_t start = isOld ? kNamesStart - 8 : kNamesStart + count * (kOidSize + 4);
  const uint64_t stride = isOld ? kOidSize + 4 : 4;
  const uint64_t largeStart = start + count * stride;
  if (index.size() < largeStart) return true;
  for (uint64_t at = start; at < largeStart; at += stride) {
    uint64_t offset = bigEndian32(&index[at]);
    if (!isOld && offset >= kIsLarge) {
      const uint64_t place = largeStart + (offset - kIsLarge) * 8;
      offset = place + 8 <= index.size() ? bigEndian64(&index[place]) : end;
    }
    if (offset >= end) return false;
  }
  return true;
}

}  // namespace

std::vector<std::string> findDamagedPacks(const std::vector<std::string>& objectsDirs) {
  std::vector<std::string> damaged;
  for (const std::string& objectsDir : objectsDirs) {
    for (const std::string& name : platform::listDirectory(objectsDir + "pack")) {
      if (!name.ends_with(".idx")) continue;
      const std::string base = objectsDir + "pack/" + name.substr(0, name.size() - 4);
      const auto header = platform::readPart(base + ".pack", 0, 12);
      const auto table = platform::readPart(base + ".idx", 0, kNamesStart);
      const auto actual = trailerOf(base + ".pack", 0);
      const auto expected = trailerOf(base + ".idx", kOidSize);
      // Half of a pair is a repack under way.
      if (!header || !table || !actual || !expected) continue;
      if (!startsAgree(*header, *table) || *actual != *expected) damaged.push_back(base);
    }
  }
  return damaged;
}

bool hasOverflowingIndex(const std::string& objectsDir) {
  const std::string folder = objectsDir + "pack/";
  try {
    for (const std::string& name : platform::listDirectory(folder)) {
      if (!name.ends_with(".idx")) continue;
      const std::string table = platform::readPart(folder + name, 0, kNamesStart).value_or("");
      const uint64_t count = table.size() == kNamesStart ? countIn(table) : 0;
      if (count * kBytesPerObject > UINT32_MAX) return true;
    }
  } catch (const Error&) {
    return false;  // libgit2's reader reports what cannot be read.
  }
  return false;
}

void checkIndexOffsets(const std::string& objectsDir) {
  for (const std::string& name : platform::listDirectory(objectsDir + "pack")) {
    if (!name.ends_with(".idx")) continue;
    const std::string base = objectsDir + "pack/" + name.substr(0, name.size() - 4);
    const int64_t size = platform::stampOf(base + ".pack").size;
    const auto index = platform::mapFile(base + ".idx");
    if (!index || offsetsAreBelow(index->view(), size)) continue;
    // libgit2 does not open a pack that was cut short, or is gone.
    const auto checksum = trailerOf(base + ".pack", 0);
    if (!checksum || checksum != trailerOf(base + ".idx", kOidSize)) continue;
    fail(Code::Error, Category::Odb,
         "the index '" + base + ".idx' is corrupt: it names a place outside its pack");
  }
}

void failIfLostIn(const std::vector<std::string>& damagedPacks, std::string_view id) {
  for (const std::string& base : damagedPacks) {
    const auto index = platform::readFile(base + ".idx");
    if (!index || !mayList(*index, id)) continue;
    fail(Code::Error, Category::Odb,
         "cannot read " + std::string(id) + ": the pack '" + base +
             ".pack' does not match its index; one of them is truncated or corrupt");
  }
}

}  // namespace craggy
