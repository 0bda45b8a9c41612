#include "merge/places.h"

#include <algorithm>
#include <numeric>

#include "runtime/cancel.h"

namespace craggy {
namespace {

using Row = std::array<std::optional<TreeEntry>, 3>;

/** Reads three trees side by side. A file and a folder of one name come together. */
class Rows {
 public:
  explicit Rows(const std::array<Object, 3>& trees) : trees_(trees) {
    for (size_t side = 0; side < 3; side++) {
      TreeReader reader(trees[side]);
      for (TreeEntry entry; reader.next(entry);) {
        if (!left_[side].empty() && compareEntries(left_[side].back(), entry) >= 0)
          failMalformed(trees[side]);
        left_[side].push_back(entry);
      }
      std::ranges::reverse(left_[side]);
    }
  }

  /** Empty at the end. */
  std::string_view next(Row& row) {
    std::string_view name;
    for (const auto& left : left_) {
      if (!left.empty() && (name.empty() || left.back().name < name)) name = left.back().name;
    }
    for (size_t side = 0; side < 3 && !name.empty(); side++) {
      row[side] = take(left_[side], name);
      if (row[side] && take(left_[side], name)) failMalformed(trees_[side]);
    }
    return name;
  }

 private:
  static std::optional<TreeEntry> take(std::vector<TreeEntry>& left, std::string_view name) {
    if (left.empty() || !left.back().name.starts_with(name)) return std::nullopt;
    auto at = left.rbegin();
    // The folder `a` is sorted after `a.txt`.
    const TreeEntry folder{name, kModeTree};
    if (at->name != name) {
      at = std::partition_point(at, left.rend(), [&](const TreeEntry& entry) {
        return compareEntries(entry, folder) < 0;
      });
    }
    if (at == left.rend() || at->name != name) return std::nullopt;
    const TreeEntry entry = *at;
    left.erase(at.base() - 1);
    return entry;
  }

  const std::array<Object, 3>& trees_;
  /** Last first. */
  std::array<std::vector<TreeEntry>, 3> left_;
};

bool areSame(const std::optional<TreeEntry>& a, const std::optional<TreeEntry>& b) {
  return a && b && a->mode == b->mode && a->oid == b->oid;
}

/** The entry that stands whatever was renamed, if there is one. */
std::optional<TreeEntry> foregone(const Row& row) {
  const auto& [base, ours, theirs] = row;
  if (!base || !ours || !theirs) return std::nullopt;
  if (base->isTree() || ours->isTree() || theirs->isTree()) {
    return areSame(base, ours) && areSame(base, theirs) ? base : std::nullopt;
  }
  if (areSame(ours, theirs) || areSame(base, theirs)) return ours;
  return areSame(base, ours) ? theirs : std::nullopt;
}

Place& addChild(Place& folder, std::string_view name, const Row& row) {
  Place& place = *(folder.children[std::string(name)] = std::make_unique<Place>());
  place.path = folder.pathOf(name);
  for (size_t side = 0; side < 3; side++) {
    if (row[side] && row[side]->isTree()) place.folders[side] = row[side]->oid;
    if (row[side] && !row[side]->isTree()) place.files[side] = {row[side]->oid, row[side]->mode};
  }
  const auto& [base, ours, theirs] = place.files;
  if (base && base == ours) place.winner = kTheirs;
  if (theirs && (theirs == base || theirs == ours)) place.winner = kOurs;
  return place;
}

bool hasOnly(const auto& versions, MergeSide side) {
  return versions[side] && !versions[kBase] && !versions[otherThan(side)];
}

bool hasAny(const auto& versions) {
  return versions[kBase] || versions[kOurs] || versions[kTheirs];
}

/** The side that changed a place with a folder, if the other left it alone. */
std::optional<MergeSide> onlyChanger(const Place& place) {
  for (const MergeSide side : {kOurs, kTheirs}) {
    const MergeSide other = otherThan(side);
    const bool isLeftAlone =
        place.files[other] == place.files[kBase] && place.folders[other] == place.folders[kBase];
    if (isLeftAlone) return side;
  }
  return std::nullopt;
}

}  // namespace

bool Place::hasName(std::string_view name) const {
  return children.contains(name) || std::ranges::count(settled, name, &TreeEntry::name) > 0;
}

bool SideChanges::needsRenames() const {
  return std::ranges::any_of(deleted, [](const auto& one) { return one.second != Interest::none; });
}

Places::Places(Repo& repo, const MergeSides& sides) : repo_(repo) {
  root_.folders = sides;
  walk(root_, {});
  postpones_ = false;
  finishPostponed(kOurs);
  finishPostponed(kTheirs);
}

std::vector<Place*> Places::list(Place& folder) {
  checkCancelled();
  folder.isOpen = true;
  for (size_t side = 0; side < 3; side++) {
    if (const auto& oid = folder.folders[side]) folder.trees[side] = readInnerTree(repo_, *oid);
  }
  std::vector<Place*> places;
  Rows rows(folder.trees);
  Row row;
  for (std::string_view name; !(name = rows.next(row)).empty();) {
    if (const auto entry = foregone(row)) {
      folder.settled.push_back(*entry);
      continue;
    }
    places.push_back(&addChild(folder, name, row));
    for (const MergeSide side : {kOurs, kTheirs}) {
      if (areSame(row[kBase], row[side]) || (!row[kBase] && !row[side])) continue;
      if (!budgets_[side])
        budgets_[side].emplace(root_.trees[kBase], root_.trees[side], kMostTreeEntries, true);
      budgets_[side]->spend(repo_, places.back()->path);
    }
  }
  return places;
}

void Places::walk(Place& folder, Surroundings around) {
  checkTreeDepth(++around.depth);
  const std::vector<Place*> places = list(folder);
  around.hasNewFile =
      around.hasNewFile || (around.keeper && std::ranges::any_of(places, [&](const Place* place) {
                              return hasOnly(place->files, *around.keeper);
                            }));
  for (Place* place : places) {
    noteChanges(folder, *place, around);
    if (!hasAny(place->folders)) continue;
    Surroundings inside = around;
    const auto& [base, ours, theirs] = place->folders;
    if (base && ours.has_value() != theirs.has_value()) inside.keeper = ours ? kOurs : kTheirs;
    const auto changer = postpones_ && !around.hasNewFile ? onlyChanger(*place) : std::nullopt;
    if (changer) {
      postponed_[*changer].push_back({place, inside});
    } else {
      walk(*place, inside);
    }
  }
}

void Places::noteChanges(Place& folder, Place& place, const Surroundings& around) {
  const Interest byLocation = around.hasNewFile ? Interest::location : Interest::none;
  for (const MergeSide side : {kOurs, kTheirs}) {
    SideChanges& changes = changes_[side];
    if (place.folders[kBase] && !place.folders[side])
      changes.removedFolders[place.path] = byLocation;
    if (around.hasNewFile && hasOnly(place.files, otherThan(side))) {
      changes.removedFolders[folder.path] = Interest::direct;
    }
    if (place.files[side] && !place.files[kBase]) changes.added.push_back(&place);
    if (place.files[kBase] && !place.files[side]) {
      changes.deleted.emplace_back(&place, place.winner ? byLocation : Interest::direct);
    }
  }
}

void Places::finishPostponed(MergeSide side) {
  const std::vector<Postponed>& postponed = postponed_[side];
  if (changes_[side].needsRenames()) {
    std::vector<std::string_view> paths;
    for (const Postponed& one : postponed) paths.emplace_back(one.place->path);
    for (const size_t at : inGitsSetOrder(paths)) walk(*postponed[at].place, postponed[at].around);
    return;
  }
  for (const auto& [place, around] : postponed) {
    place->wholeFolder = place->folders[side];
    place->folders.fill(place->wholeFolder);
    if (place->wholeFolder) place->files = {};
    place->isRemovedWhole = !place->wholeFolder && !place->files[side];
  }
}

Place& Places::reach(const std::string& path) {
  Place* place = &root_;
  for (size_t start = 0; start < path.size();) {
    const std::string_view name =
        std::string_view(path).substr(start, path.find('/', start) - start);
    start += name.size() + 1;
    if (!place->isOpen) list(*place);
    if (const auto known = place->children.find(name); known != place->children.end()) {
      place = known->second.get();
      continue;
    }
    Row row;
    const auto settled = std::ranges::find(place->settled, name, &TreeEntry::name);
    if (settled != place->settled.end()) {
      row.fill(*settled);
      place->settled.erase(settled);
    }
    place = &addChild(*place, name, row);
    place->wholeFolder = place->folders[kOurs];
  }
  return *place;
}

std::vector<size_t> inGitsSetOrder(const std::vector<std::string_view>& paths) {
  std::vector<uint32_t> hashes;
  std::vector<size_t> order;
  size_t buckets = 64;
  // Within a bucket, the last to arrive is first.
  const auto arrange = [&] {
    std::ranges::reverse(order);
    std::ranges::stable_sort(order, {}, [&](size_t at) { return hashes[at] % buckets; });
  };
  for (const std::string_view path : paths) {
    uint32_t hash = 2166136261U;  // FNV-1
    for (const char byte : path) hash = (hash * 16777619U) ^ static_cast<uint8_t>(byte);
    order.push_back(hashes.size());
    hashes.push_back(hash);
    if (order.size() <= buckets * 4 / 5) continue;
    arrange();
    buckets *= 4;
  }
  arrange();
  return order;
}

}  // namespace craggy
