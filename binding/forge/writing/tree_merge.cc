#include "forge/writing/tree_merge.h"

#include <unordered_set>

#include "config/config_values.h"
#include "diff/content.h"
#include "diff/similar.h"
#include "history/tree_changes.h"
#include "index/index.h"
#include "runtime/cancel.h"

namespace craggy {
namespace {

enum Stage : size_t { kAncestor, kOurs, kTheirs };

size_t otherThan(size_t side) {
  return side == kOurs ? kTheirs : kOurs;
}

std::optional<PathEntry> ifPresent(const PathEntry& entry) {
  return entry.mode == 0 ? std::nullopt : std::optional(entry);
}

/** The first path that has `folder` above it, or null. */
const std::string* firstBelow(const std::map<std::string, PathEntry>& files,
                              const std::string& folder) {
  const auto below = files.lower_bound(folder + '/');
  return below != files.end() && below->first.starts_with(folder + '/') ? &below->first : nullptr;
}

uint32_t renameLimitOf(Repo& repo) {
  auto limit = configString(repo, "merge.renamelimit");
  if (!limit) limit = configString(repo, "diff.renamelimit");
  return std::strtoul(limit.value_or("7000").c_str(), nullptr, 10);
}

}  // namespace

TreeMerge::TreeMerge(Repo& repo, const MergeSides& sides)
    : repo_(repo), files_(repo), ours_(sides.ours) {
  if (sides.ancestor == sides.ours) ours_ = sides.theirs;
  if (ours_ == sides.theirs || sides.ancestor == sides.theirs) return;
  listChanges(sides);
  followRenames();
  mergeFiles();
}

void TreeMerge::listChanges(const MergeSides& sides) {
  TreeComparer trees;
  for (const size_t side : {kOurs, kTheirs}) {
    const Oid tree = (side == kOurs ? sides.ours : sides.theirs).value_or(Oid{});
    trees.findChange(repo_, sides.ancestor.value_or(Oid{}), tree, [&](const FileChange& change) {
      const auto old = ifPresent(change.before);
      Stages& stages = conflicts_.try_emplace(change.path, Stages{old, old, old}).first->second;
      stages[side] = ifPresent(change.after);
      return false;
    });
  }
  for (const auto& [path, stages] : conflicts_) {
    if (const auto& ours = stages[kOurs]) before_.emplace_hint(before_.end(), path, *ours);
  }
}

/** As in git, a file that the other side left alone is paired only with an identical one. */
TreeMerge::Renames TreeMerge::renamesBy(size_t side) const {
  const Oid empty = hashBlob("");
  Deltas deltas;
  std::unordered_set<Oid, OidHash> added;
  for (const auto& [path, stages] : conflicts_) {
    const auto& file = stages[side];
    if (stages[kAncestor] || !file || file->oid == empty) continue;
    added.insert(file->oid);
    deltas.push_back(deltaBetween({}, {path, file->oid, file->mode}));
  }
  bool anyMatters = false;
  for (const auto& [path, stages] : conflicts_) {
    const auto& file = stages[kAncestor];
    if (stages[side] || !file || file->oid == empty) continue;
    const bool matters = stages[otherThan(side)] != file;
    if (!matters && !added.contains(file->oid)) continue;
    anyMatters = anyMatters || matters;
    deltas.push_back(deltaBetween({path, file->oid, file->mode}, {}));
  }
  Renames renames;
  if (!anyMatters || added.empty()) return renames;
  const SimilarOptions options{
      .copies = false, .renameLimit = renameLimitOf(repo_), .usesOneHandle = true};
  for (const Delta& delta : findSimilar(repo_, std::move(deltas), options)) {
    if (delta.status == DeltaStatus::renamed) renames[delta.oldFile.path] = delta.newFile.path;
  }
  return renames;
}

/** Brings the ancestor and the other side's file to the path that `side` gave it. */
void TreeMerge::followRename(size_t side, const std::string& from, const std::string& to) {
  const size_t other = otherThan(side);
  Stages& source = conflicts_[from];
  Stages& target = conflicts_[to];
  const auto isRegular = [](const auto& entry) { return entry && isRegularFile(entry->mode); };
  // A file that became a link, or a link that became a file, is a new one and stays where it is.
  const bool isReplaced = source[other] && isRegular(source[other]) != isRegular(target[side]);
  if (isReplaced || !target[other]) {
    target[kAncestor] = std::exchange(source[kAncestor], std::nullopt);
    if (!isReplaced) target[other] = std::exchange(source[other], std::nullopt);
    if (!target[other]) disputed_.insert(to);
    return;
  }
  // The other side has another file there, which the renamed one meets once it is merged.
  Stages renamed = std::exchange(source, {});
  renamed[side] = target[side];
  auto merged = renamed[other] ? files_.merge(to, renamed) : std::nullopt;
  if (!merged) {
    disputed_.insert(to);
    merged = storeWithMarkers(renamed);
  }
  if (merged) target[side] = merged;
}

void TreeMerge::followRenames() {
  const Renames ours = renamesBy(kOurs);
  Renames theirs = renamesBy(kTheirs);
  for (const auto& [from, to] : ours) {
    const auto also = theirs.extract(from);
    if (!also) {
      followRename(kOurs, from, to);
    } else if (also.mapped() == to) {
      conflicts_[to][kAncestor] = std::exchange(conflicts_[from][kAncestor], std::nullopt);
    } else {
      disputed_.insert({from, to, also.mapped()});
    }
  }
  for (const auto& [from, to] : theirs) followRename(kTheirs, from, to);
}

bool TreeMerge::isFolder(const std::string& path) const {
  const std::string folder = path + '/';
  for (auto below = conflicts_.lower_bound(folder);
       below != conflicts_.end() && below->first.starts_with(folder); ++below) {
    if (below->second[kOurs] || below->second[kTheirs]) return true;
  }
  return firstBelow(after_, path) != nullptr;
}

/** From the last path, so that a file knows whether a folder needs its name. */
void TreeMerge::mergeFiles() {
  for (auto next = conflicts_.end(); next != conflicts_.begin();) {
    checkCancelled();
    auto& [path, stages] = *--next;
    const auto& [ancestor, ours, theirs] = stages;
    // The old name of a file that each side renamed is listed too, unless a folder has it now.
    if (disputed_.contains(path) && (ours || theirs || !isFolder(path))) continue;
    const bool isGone = (!ours && (!theirs || theirs == ancestor)) || (!theirs && ours == ancestor);
    if (!isGone) {
      const auto merged = files_.merge(path, stages);
      if (!merged) continue;
      if (isFolder(path)) {
        stages = {};
        stages[before_.contains(path) ? kOurs : kTheirs] = merged;
        continue;
      }
      after_.emplace_hint(after_.begin(), path, *merged);
    }
    next = conflicts_.erase(next);
  }
}

std::optional<PathEntry> TreeMerge::storeWithMarkers(const Stages& stages) {
  const auto text = files_.withMarkers(stages, "ours", "theirs");
  if (!text) return std::nullopt;
  return PathEntry{writeObject(repo_, ObjectType::Blob, text->view()), mergedMode(stages)};
}

void TreeMerge::resolveAllWithMarkers() {
  for (const auto& [path, stages] : conflicts_) {
    if (isFolder(path)) continue;
    auto kept = storeWithMarkers(stages);
    for (const auto& stage : stages) {
      if (!kept) kept = stage;
    }
    if (kept) after_[path] = *kept;
  }
  conflicts_.clear();
}

Bytes TreeMerge::formatConflicts() const {
  std::string bytes;
  for (const auto& [path, sides] : conflicts_) {
    int stage = 0;
    for (const std::optional<PathEntry>& side : sides) {
      stage++;
      if (!side) continue;
      git_index_entry entry{.mode = side->mode, .id = side->oid, .path = path.c_str()};
      GIT_INDEX_ENTRY_STAGE_SET(&entry, stage);
      appendIndexEntry(bytes, entry);
    }
  }
  return Bytes(std::move(bytes));
}

void TreeMerge::resolve(const std::string& path, const std::optional<PathEntry>& entry) {
  conflicts_.erase(path);
  if (entry) after_[path] = *entry;
}

Oid TreeMerge::write() const {
  std::vector<TreeUpdate> updates;
  for (const auto& [path, entry] : before_) {
    if (!after_.contains(path)) updates.push_back({path});
  }
  for (const auto& [path, entry] : after_) {
    // A file that is kept must not silently take the place of a folder that is kept too.
    if (const std::string* below = firstBelow(after_, path)) {
      fail(Code::Exists, Category::Merge, "cannot keep both '" + path + "' and '" + *below + "'");
    }
    const auto old = before_.find(path);
    if (old == before_.end() || old->second != entry) updates.push_back({path, entry});
  }
  return updates.empty() && ours_ ? *ours_ : updateTree(repo_, ours_, updates);
}

}  // namespace craggy
