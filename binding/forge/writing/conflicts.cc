#include "forge/writing/conflicts.h"

#include "diff/content.h"

namespace craggy {
namespace {

const std::string& ownPathOf(const Merge& merge, const std::string& path) {
  const auto moved = merge.movedAside.find(path);
  return moved == merge.movedAside.end() ? path : moved->second;
}

/** A change of mode on one side stands. It is always a regular file's. */
uint32_t modeForContent(const Stages& stages) {
  const auto& [base, ours, theirs] = stages;
  const bool isOursRegular = ours && isRegularFile(ours->mode);
  if (theirs && isRegularFile(theirs->mode) &&
      (!isOursRegular || (base && base->mode == ours->mode)))
    return theirs->mode;
  return isOursRegular ? ours->mode : kModeFile;
}

/** A file that is kept takes the place of a folder, unless something in that is kept by name. */
void makeRoomFor(Repo& repo, Oid& tree, const std::map<std::string, PathEntry>& kept) {
  const Object root = readObject(repo, tree);
  std::vector<TreeUpdate> removals;
  for (const auto& file : kept) {
    const std::string& path = file.first;
    const auto next = kept.lower_bound(path + '/');
    if (next != kept.end() && next->first.starts_with(path + '/'))
      fail(Code::Exists, Category::Merge,
           "cannot keep both '" + path + "' and '" + next->first + "'");
    if (findPath(repo, root, path + '/')) removals.push_back({path});
  }
  tree = updateTree(repo, tree, removals);
}

}  // namespace

std::map<std::string, Stages> conflictsByOwnPath(const Merge& merge) {
  std::map<std::string, Stages> conflicts;
  for (const auto& [path, stages] : merge.conflicts) {
    Stages& all = conflicts[ownPathOf(merge, path)];
    for (size_t side = 0; side < 3; side++) {
      if (stages[side]) all[side] = stages[side];
    }
  }
  return conflicts;
}

void resolve(Repo& repo, Merge& merge, const std::vector<Resolution>& resolutions) {
  if (resolutions.empty()) return;
  auto open = conflictsByOwnPath(merge);
  const Object tree = readObject(repo, merge.tree);
  std::map<std::string, PathEntry> kept;
  for (const auto& [path, content, take, moveTo] : resolutions) {
    const auto conflict = open.extract(path);
    if (!conflict)
      fail(Code::Invalid, Category::Merge, "'" + path + "' has no conflict to resolve");
    const Stages& stages = conflict.mapped();
    const auto& taken = stages[take == "ours" ? kOurs : kTheirs];
    const std::string& place = moveTo.value_or(path);
    if (moveTo && (kept.contains(place) || open.contains(place) || findPath(repo, tree, place) ||
                   findPath(repo, tree, place + '/')))
      fail(Code::Exists, Category::Merge, "cannot move '" + path + "': '" + place + "' exists");
    if (take && taken) kept[place] = *taken;
    if (content)
      kept[place] = {writeObject(repo, ObjectType::Blob, content->view()), modeForContent(stages)};
  }
  std::vector<TreeUpdate> updates;
  std::erase_if(merge.conflicts, [&](const auto& conflict) {
    if (open.contains(ownPathOf(merge, conflict.first))) return false;
    if (findPath(repo, tree, conflict.first)) updates.push_back({conflict.first});
    return true;
  });
  if (!open.empty()) return;
  merge.hasUnplacedFiles = false;
  merge.tree = updateTree(repo, merge.tree, updates);
  makeRoomFor(repo, merge.tree, kept);
  updates.clear();
  for (const auto& [path, entry] : kept) updates.push_back({path, entry});
  merge.tree = updateTree(repo, merge.tree, updates);
}

std::optional<Bytes> textWithMarkers(Repo& repo, const std::optional<PathEntry>& merged,
                                     const Stages& stages) {
  const auto& [base, ours, theirs] = stages;
  if (!merged || !ours || !theirs || !isRegularFile(merged->mode)) return std::nullopt;
  if (merged->oid == ours->oid && ours->oid != theirs->oid) return std::nullopt;
  if (sizeOf(repo, merged->oid) > kLargestRead) return std::nullopt;
  const Bytes text = readObject(repo, merged->oid).data;
  return looksBinary(text.view()) ? std::nullopt : std::optional(text);
}

}  // namespace craggy
