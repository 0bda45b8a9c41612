#include "git/pack_damage.h"

#include "runtime/error.h"
#include "runtime/platform.h"

namespace craggy {
namespace {

/** The id-sized field that ends `before` bytes before the end of the file. */
std::optional<std::string> trailerOf(const std::string& path, int64_t before) {
  const int64_t offset = platform::stampOf(path).size - before - static_cast<int64_t>(kOidSize);
  return platform::readPart(path, std::max<int64_t>(offset, 0), kOidSize);
}

uint32_t bigEndian(std::string_view bytes) {
  uint32_t value = 0;
  for (const char byte : bytes.substr(0, 4)) value = value << 8 | static_cast<uint8_t>(byte);
  return value;
}

bool mayList(std::string_view index, const Oid& oid) {
  constexpr size_t kNamesStart = 8 + 256 * 4;
  constexpr size_t kBytesPerObject = kOidSize + 8;
  if (index.size() < kNamesStart || !index.starts_with("\377tOc")) return true;
  const size_t count = bigEndian(index.substr(kNamesStart - 4));
  if (index.size() < kNamesStart + count * kBytesPerObject + 2 * kOidSize) return true;
  return index.substr(kNamesStart, count * kOidSize).find(rawOid(oid)) != std::string_view::npos;
}

}  // namespace

std::vector<std::string> findDamagedPacks(const std::vector<std::string>& objectsDirs) {
  std::vector<std::string> damaged;
  for (const std::string& objectsDir : objectsDirs) {
    for (const std::string& name : platform::listDirectory(objectsDir + "pack")) {
      if (!name.ends_with(".idx")) continue;
      const std::string base = objectsDir + "pack/" + name.substr(0, name.size() - 4);
      const auto header = platform::readPart(base + ".pack", 0, 4);
      const auto actual = trailerOf(base + ".pack", 0);
      const auto expected = trailerOf(base + ".idx", kOidSize);
      // Half of a pair is a repack under way.
      if (!header || !actual || !expected) continue;
      if (*header != "PACK" || *actual != *expected) damaged.push_back(base);
    }
  }
  return damaged;
}

void failIfLostIn(const std::vector<std::string>& damagedPacks, const Oid& oid) {
  for (const std::string& base : damagedPacks) {
    const auto index = platform::readFile(base + ".idx");
    if (!index || !mayList(*index, oid)) continue;
    fail(GIT_ERROR, GIT_ERROR_ODB,
         "cannot read " + hex(oid) + ": the pack '" + base +
             ".pack' does not match its index; one of them is truncated or corrupt");
  }
}

}  // namespace craggy
