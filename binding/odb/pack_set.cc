#include "odb/pack_set.h"

#include <algorithm>

#include "platform/error.h"
#include "platform/platform.h"

namespace craggy {
namespace {

std::vector<std::shared_ptr<const PackFile>> packsIn(const std::string& folder) {
  std::vector<std::shared_ptr<const PackFile>> packs;
  for (const std::string& name : platform::listDirectory(folder)) {
    if (!name.ends_with(".idx")) continue;
    auto pack = PackFile::open(folder + name.substr(0, name.size() - 4));
    if (pack) packs.push_back(std::move(pack));
  }
  std::sort(packs.begin(), packs.end(),
            [](const auto& a, const auto& b) { return a->modifiedNs() > b->modifiedNs(); });
  return packs;
}

}  // namespace

const std::vector<std::shared_ptr<const PackFile>>& PackSet::packs() const {
  // Some C++ libraries never return from a second call_once after the first one threw.
  std::call_once(listOnce_, [this] {
    for (const std::string& dir : objectsDirs_) {
      try {
        for (auto& pack : packsIn(dir + "pack/")) packs_.push_back(std::move(pack));
      } catch (const Error&) {
        continue;  // libgit2's reader reports a folder that cannot be listed.
      }
    }
  });
  return packs_;
}

std::optional<PackSet::Place> PackSet::find(const Oid& oid) const {
  const auto& all = packs();
  // Objects that are read together are mostly stored together.
  const size_t last = lastFound_.load(std::memory_order_relaxed);
  for (size_t tried = 0; tried < all.size(); tried++) {
    const size_t at = tried == 0 ? last : tried - (tried <= last ? 1 : 0);
    const auto position = all[at]->find(oid);
    if (!position) continue;
    if (at != last) lastFound_.store(at, std::memory_order_relaxed);
    return Place{all[at].get(), *position};
  }
  return std::nullopt;
}

std::optional<Unpacked> PackSet::read(const Oid& oid, size_t most) const {
  const auto place = find(oid);
  if (!place) return std::nullopt;
  auto object = unpack(*place->pack, place->pack->offsetAt(place->position), most);
  for (auto other = packs_.begin(); !object && other != packs_.end(); ++other) {
    const auto position = other->get() == place->pack ? std::nullopt : (*other)->find(oid);
    if (position) object = unpack(**other, (*other)->offsetAt(*position), most);
  }
  return object;
}

std::optional<std::pair<ObjectType, uint64_t>> PackSet::readHeader(const Oid& oid) const {
  const auto place = find(oid);
  return place ? unpackHeader(*place->pack, place->pack->offsetAt(place->position)) : std::nullopt;
}

}  // namespace craggy
