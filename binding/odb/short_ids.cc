#include "odb/short_ids.h"

#include <algorithm>
#include <bit>

#include "config/config.h"
#include "format/glob.h"
#include "odb/object_store.h"

namespace craggy {
namespace {

constexpr size_t kFewestDigits = 4;

}  // namespace

std::optional<Oid> expandPrefix(Repo& repo, std::string_view prefix) {
  const bool fits =
      prefix.size() >= kFewestDigits && prefix.size() <= oidDigits(repo.objectFormat());
  if (!fits || prefix.find_first_not_of("0123456789abcdefABCDEF") != prefix.npos) return {};
  return ObjectStore::of(repo).folders().findPrefix(foldCase(prefix));
}

std::optional<Oid> expandPrefix(Repo& repo, std::string_view prefix,
                                const std::function<bool(const Oid&)>& fits) {
  try {
    return expandPrefix(repo, prefix);
  } catch (const Error& error) {
    if (error.code != Code::Ambiguous) throw;
    std::vector<Oid> all = ObjectStore::of(repo).folders().allWith(foldCase(prefix));
    std::erase_if(all, std::not_fn(fits));
    if (all.size() != 1) throw;
    return all[0];
  }
}

size_t configuredIdLength(Repo& repo) {
  const std::string setting = foldCase(configString(repo, "core.abbrev").value_or("auto"));
  if (setting != "auto") {
    const size_t digits = std::strtoul(setting.c_str(), nullptr, 10);
    const size_t most = oidDigits(repo.objectFormat());
    return digits == 0 ? most : std::clamp(digits, kFewestDigits, most);
  }
  uint64_t objects = 0;
  for (const auto& pack : ObjectStore::of(repo).packs()->packs()) objects += pack->count();
  return std::max<size_t>(7, (std::bit_width(objects) + 1) / 2);
}

std::string abbreviate(Repo& repo, const Oid& oid, std::optional<size_t> least) {
  const ObjectFolders& folders = ObjectStore::of(repo).folders();
  const std::string full = hex(writtenIn(repo.objectFormat(), oid));
  size_t length = std::max(kFewestDigits, least ? *least : configuredIdLength(repo));
  while (length < full.size() && !isZero(oid) && folders.hasAnother(full.substr(0, length), oid)) {
    length++;
  }
  return full.substr(0, length);
}

}  // namespace craggy
