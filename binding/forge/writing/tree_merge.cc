#include "forge/writing/tree_merge.h"

#include <git2/sys/index.h>

#include "git/tree_format.h"
#include "history/tree_changes.h"
#include "runtime/cancel.h"
#include "staging/index.h"

namespace craggy {
namespace {

using Trees = std::array<Oid, 3>;

constexpr size_t kMostEntries = 2'000'000;

/** A few small trees can name billions of paths, and libgit2 would list them all. */
void spend(size_t& spent, size_t entries) {
  spent += entries;
  if (spent <= kMostEntries) return;
  fail("GIT_ELIMIT", GIT_ERROR_MERGE,
       "the merge involves more than " + std::to_string(kMostEntries) + " entries");
}

void checkEntryCount(Repo& repo, const Oid& tree) {
  size_t spent = 0;
  const auto visit = [&](const FileChange&) {
    spend(spent, 1);
    return false;
  };
  const auto enter = [&](const std::string&) {
    spend(spent, 1);
    return true;
  };
  TreeComparer().findChange(repo, {}, tree, visit, enter);
}

/** The trees less all that is the same in the three, which can play no part in a merge. */
Trees differingParts(Repo& repo, const Trees& trees, int depth, size_t& spent) {
  checkTreeDepth(depth);
  checkCancelled();
  std::array<Object, 3> objects;
  std::array<std::vector<TreeEntry>, 3> entries;
  std::unordered_map<std::string_view, std::array<TreeEntry*, 3>> byName;
  for (size_t side = 0; side < 3; side++) {
    objects[side] = readObject(repo, trees[side], GIT_OBJECT_TREE);
    TreeReader reader(objects[side]);
    for (TreeEntry entry; reader.next(entry);) entries[side].push_back(entry);
    for (TreeEntry& entry : entries[side]) byName[entry.name][side] = &entry;
  }
  spend(spent, byName.size());
  for (const auto& [name, three] : byName) {
    const auto [a, b, c] = three;
    if (!a || !b || !c || a->mode != b->mode || a->mode != c->mode) continue;
    if (a->oid == b->oid && a->oid == c->oid) {
      a->mode = b->mode = c->mode = 0;
    } else if (a->isTree()) {
      const Trees parts = differingParts(repo, {a->oid, b->oid, c->oid}, depth + 1, spent);
      for (size_t side = 0; side < 3; side++) three[side]->oid = parts[side];
    }
  }
  Trees parts{};
  for (size_t side = 0; side < 3; side++) {
    std::string bytes;
    for (const TreeEntry& entry : entries[side]) {
      if (entry.mode != 0) appendEntry(bytes, entry);
    }
    parts[side] = writeObject(repo, GIT_OBJECT_TREE, bytes);
  }
  return parts;
}

}  // namespace

TreeMerge::TreeMerge(Repo& repo, const MergeSides& sides) : repo_(repo), ours_(sides.ours) {
  if (sides.ancestor == sides.ours) ours_ = sides.theirs;
  if (ours_ == sides.theirs || sides.ancestor == sides.theirs) return;
  MergeSides parts = sides;
  if (sides.ancestor && sides.ours && sides.theirs) {
    size_t spent = 0;
    const Trees trees =
        differingParts(repo, {*sides.ancestor, *sides.ours, *sides.theirs}, 0, spent);
    parts = {trees[0], trees[1], trees[2]};
  }
  for (const auto& part : {parts.ancestor, parts.ours, parts.theirs}) {
    if (part) checkEntryCount(repo, *part);
  }
  TreeComparer().findChange(repo, {}, parts.ours.value_or(Oid{}), [&](const FileChange& change) {
    before_.emplace(change.path, change.after);
    return false;
  });
  const Owned<git_index> index = mergeTrees(repo, parts, {.skipReuc = true});
  forEachEntry(index.get(), [&](const git_index_entry& entry) {
    const int stage = git_index_entry_stage(&entry);
    if (stage == 0) after_[entry.path] = {entry.id, entry.mode};
    if (stage > 0) conflicts_[entry.path].at(stage - 1) = PathEntry{entry.id, entry.mode};
  });
  gatherRenamed(index.get());
}

/** libgit2 leaves each side of a renamed file at its own path, and git has all at the new one. */
void TreeMerge::gatherRenamed(git_index* index) {
  for (size_t i = 0; i < git_index_name_entrycount(index); i++) {
    const git_index_name_entry* names = git_index_name_get_byindex(index, i);
    if (!names->ancestor) continue;
    const std::string from = names->ancestor;
    const std::string ours = names->ours ? names->ours : from;
    const std::string theirs = names->theirs ? names->theirs : from;
    if (ours != from && theirs != from && ours != theirs) continue;
    const std::string& to = ours == from ? theirs : ours;
    const auto source = conflicts_.find(from);
    const auto target = conflicts_.find(to);
    if (source == conflicts_.end() || target == conflicts_.end() || source == target) continue;
    for (size_t side = 0; side < 3; side++) {
      if (!target->second[side]) std::swap(target->second[side], source->second[side]);
    }
    if (source->second == Conflict{}) conflicts_.erase(source);
  }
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
    const auto below = after_.lower_bound(path + '/');
    if (below != after_.end() && below->first.starts_with(path + '/')) {
      fail(GIT_EEXISTS, GIT_ERROR_MERGE,
           "cannot keep both '" + path + "' and '" + below->first + "'");
    }
    const auto old = before_.find(path);
    if (old == before_.end() || old->second != entry) updates.push_back({path, entry});
  }
  return updates.empty() && ours_ ? *ours_ : updateTree(repo_, ours_, updates);
}

}  // namespace craggy
