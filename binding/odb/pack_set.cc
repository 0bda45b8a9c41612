#include "odb/pack_set.h"

#include <algorithm>
#include <unordered_map>

#include "platform/mapping.h"
#include "platform/platform.h"

namespace craggy {
namespace {

/** Fewer are searched as quickly one by one. */
constexpr size_t kFewestPacksForHints = 8;

/** A folder that cannot be listed must not hide the objects that are elsewhere. */
std::vector<std::string> packBasesIn(const std::string& objectsDir, std::optional<Error>& failure) {
  std::vector<std::string> bases;
  try {
    for (const std::string& name : platform::listDirectory(objectsDir + "pack")) {
      if (!name.ends_with(".idx")) continue;
      bases.push_back(objectsDir + "pack/" + name.substr(0, name.size() - 4));
    }
  } catch (const Error& error) {
    failure = error;
  }
  return bases;
}

/** Half of a pair is a repack under way. A file that may not be read throws. */
bool hasBothFiles(const std::string& base) {
  return platform::readPart(base + ".pack", 0, 1) && platform::readPart(base + ".idx", 0, 1);
}

[[noreturn]] void failMismatch(const std::string& action, const std::string& base) {
  fail(Code::Error, Category::Odb,
       "cannot " + action + ": the pack '" + base +
           ".pack' does not match its index; one of them is truncated or corrupt");
}

}  // namespace

const std::vector<std::shared_ptr<const PackFile>>& PackSet::packs() const {
  // Some C++ libraries never return from a second call_once after the first one threw.
  std::call_once(listOnce_, [this] {
    for (const std::string& dir : objectsDirs_) {
      const auto first = std::ssize(packs_);
      for (std::string& base : packBasesIn(dir, listingError_)) {
        try {
          if (auto pack = PackFile::open(base, format_)) {
            packs_.push_back(std::move(pack));
          } else {
            refused_.push_back(base);
          }
        } catch (const Error& error) {
          listingError_ = error;
        }
        bases_.push_back(std::move(base));
      }
      std::sort(packs_.begin() + first, packs_.end(),
                [](const auto& a, const auto& b) { return a->modifiedNs() > b->modifiedNs(); });
    }
    // Where a mapping pins a file, each handle would have to read the whole of it.
    if (packs_.size() >= kFewestPacksForHints && !platform::kMappingPinsFile) takeHints();
  });
  return packs_;
}

void PackSet::takeHints() const {
  std::unordered_map<std::string_view, size_t> places;
  for (size_t at = 0; at < packs_.size(); at++) places[packs_[at]->base()] = at;
  for (const std::string& dir : objectsDirs_) {
    auto index = MultiIndex::open(dir + "pack/" + kMultiIndexName, format_);
    if (!index) continue;
    auto& [known, named] = hints_.emplace_back(std::move(*index), std::vector<size_t>());
    for (const std::string& name : known.packNames()) {
      const auto place = places.find((dir + "pack/").append(name));
      named.push_back(place == places.end() ? 0 : place->second);
    }
  }
}

std::optional<size_t> PackSet::hintFor(const Oid& oid) const {
  for (const auto& [index, named] : hints_) {
    const auto position = index.ids().find(oid);
    if (position && index.packAt(*position) < named.size()) return named[index.packAt(*position)];
  }
  return std::nullopt;
}

std::optional<PackSet::Place> PackSet::find(const Oid& oid) const {
  const auto& all = packs();
  // Objects that are read together are mostly stored together.
  const size_t last = hintFor(oid).value_or(lastFound_.load(std::memory_order_relaxed));
  for (size_t tried = 0; tried < all.size(); tried++) {
    const size_t at = tried == 0 ? last : tried - (tried <= last ? 1 : 0);
    const auto position = all[at]->find(oid);
    if (!position) continue;
    if (at != last) lastFound_.store(at, std::memory_order_relaxed);
    return Place{all[at].get(), *position};
  }
  return std::nullopt;
}

auto PackSet::firstSoundCopy(const Oid& oid, const auto& read) const {
  const auto place = find(oid);
  auto result = place ? read(*place->pack, place->pack->offsetAt(place->position)) : std::nullopt;
  for (auto other = packs_.begin(); place && !result && other != packs_.end(); ++other) {
    const auto position = other->get() == place->pack ? std::nullopt : (*other)->find(oid);
    if (position) result = read(**other, (*other)->offsetAt(*position));
  }
  return result;
}

std::optional<Unpacked> PackSet::read(const Oid& oid, size_t most) const {
  return firstSoundCopy(
      oid, [&](const PackFile& pack, uint64_t offset) { return unpack(pack, offset, most); });
}

std::optional<StoredHeader> PackSet::readHeader(const Oid& oid) const {
  return firstSoundCopy(oid, unpackHeader);
}

bool PackSet::isCurrent() const {
  if (packs(); listingError_) return false;
  std::optional<Error> failure;
  std::vector<std::string> now;
  for (const std::string& dir : objectsDirs_) {
    std::ranges::move(packBasesIn(dir, failure), std::back_inserter(now));
  }
  const auto opens = [&](const std::string& base) { return PackFile::open(base, format_); };
  return now == bases_ && std::none_of(refused_.begin(), refused_.end(), opens);
}

void PackSet::failIfUnlisted(const std::string& action) const {
  if (packs(); listingError_) throw Error(*listingError_);
  for (const std::string& base : refused_) {
    if (hasBothFiles(base)) failMismatch(action, base);
  }
}

void PackSet::failIfDamaged(std::string_view digits) const {
  const auto action = [&] { return "read " + std::string(digits); };
  for (const auto& pack : packs()) {
    const auto positions = pack->firstWith(digits);
    if (positions.empty() || !hasBothFiles(pack->base())) continue;
    if (pack->data().bytes.empty()) failMismatch(action(), pack->base());
    pack->failDamaged(pack->oidAt(positions[0]));
  }
  if (listingError_ || !refused_.empty()) failIfUnlisted(action());
}

}  // namespace craggy
