// It goes level by level, and reads the versions of one folder in a row. Each is then near the last
// in its chain of deltas, and only the few entries that differ from the last need a look.
#include "pack/tree_walk.h"

#include <span>

#include "format/tree_format.h"
#include "odb/objects.h"
#include "pack/bitmaps/bitmaps.h"

namespace craggy {
namespace {

constexpr size_t kTreesInRun = 256;
constexpr size_t kTreesInRound = 64 * kTreesInRun;

struct Sighting {
  Oid oid;
  bool isTree;
  PathHint hint;
};

PathHint hintFor(const PathHint& folder, std::string_view name) {
  const uint32_t start = folder.nameHash == 0 ? 0 : nameHashOf("/", folder.nameHash);
  PathHint hint{0, folder.pathHash * 31 + 1, nameHashOf(name, start)};
  for (const uint8_t byte : name) {
    hint.ending = hint.ending >> 8 | uint64_t{byte} << 56;
    hint.pathHash = (hint.pathHash ^ byte) * 0x01000193;
  }
  return hint;
}

std::string_view nameInEntry(std::string_view entry, size_t idSize) {
  entry.remove_suffix(1 + idSize);
  return entry.substr(entry.find(' ') + 1);
}

/** Gives the entries of each tree that the tree before it lacks, and perhaps a few more. */
class NewEntries {
 public:
  void visit(Object tree, const auto& visitor) {
    current_.clear();
    auto old = previous_.begin();
    for (std::string_view rest = tree.data.view(); !rest.empty();) {
      size_t length = 0;
      if (old != previous_.end() && rest.starts_with(*old)) {
        length = (old++)->size();
      } else {
        const Object tail{tree.oid, tree.type, Bytes(nullptr, rest)};
        TreeEntry entry;
        TreeReader(tail).next(entry);
        length = entry.name.data() + entry.name.size() + 1 + tree.oid.size() - rest.data();
        while (old != previous_.end() && nameInEntry(*old, tree.oid.size()) <= entry.name) ++old;
        visitor(entry);
      }
      current_.emplace_back(rest.data(), length);
      rest.remove_prefix(length);
    }
    previous_.swap(current_);
    previousBytes_ = std::move(tree.data);
  }

 private:
  Bytes previousBytes_;
  std::vector<std::string_view> previous_;
  std::vector<std::string_view> current_;
};

bool admits(const TreeWalkRules& rules, const Oid& oid, ObjectType type) {
  if (rules.passesOver && rules.passesOver(oid)) return false;
  if (!rules.within) return true;
  const uint32_t index = rules.within->find(oid);
  return index != kNoIndex && (*rules.within)[index].type == type;
}

std::vector<Sighting> readTreeRun(Repo& repo, const ItemTable& items,
                                  std::span<const uint32_t> trees, const TreeWalkRules& rules) {
  std::vector<Sighting> sightings;
  NewEntries entries;
  for (const uint32_t index : trees) {
    const PackItem& folder = items[index];
    const auto note = [&](const TreeEntry& entry) {
      if (entry.isSubmodule() || (!entry.isTree() && !rules.blobRole)) return;
      const ObjectType type = entry.isTree() ? ObjectType::Tree : ObjectType::Blob;
      if (items.contains(entry.oid) || !admits(rules, entry.oid, type)) return;
      sightings.push_back({entry.oid, entry.isTree(), hintFor(folder.hint, entry.name)});
    };
    try {
      Object tree = readStored(repo, folder.oid);
      if (tree.type != ObjectType::Tree) failMalformed({folder.oid, ObjectType::Tree});
      entries.visit(std::move(tree), note);
    } catch (const Error& error) {
      const bool isMalformed =
          error.code == Code::Invalid && error.category == nameOf(Category::Object);
      const bool isDamage = error.code != Code::NotFound && !isMalformed;
      if (!rules.isLenient || (isDamage && rules.failsAtDamage)) throw;
    }
    checkCancelled();
  }
  return sightings;
}

/** Adds what these trees hold, and lists the new trees in `below`. */
void readTreeRound(Crew& crew, ItemTable& items, std::span<const uint32_t> trees,
                   const TreeWalkRules& rules, std::vector<uint32_t>& below) {
  std::vector<std::vector<Sighting>> runs((trees.size() + kTreesInRun - 1) / kTreesInRun);
  crew.share(runs.size(), [&](Repo& repo, size_t run) {
    const auto rest = trees.subspan(run * kTreesInRun);
    runs[run] = readTreeRun(repo, items, rest.first(std::min(rest.size(), kTreesInRun)), rules);
  });
  for (const auto& run : runs) {
    for (const auto& [oid, isTree, hint] : run) {
      if (!isTree) {
        items.add(oid, ObjectType::Blob, *rules.blobRole, hint);
      } else if (items.add(oid, ObjectType::Tree, rules.treeRole, hint)) {
        below.push_back(items.size() - 1);
      }
    }
  }
}

}  // namespace

void addTrees(Crew& crew, ItemTable& items, const std::vector<Oid>& roots,
              const TreeWalkRules& rules) {
  if (rules.levels == 0) return;
  uint32_t counted = items.size();
  std::vector<uint32_t> below;
  for (const Oid& root : roots) {
    if (admits(rules, root, ObjectType::Tree) &&
        items.add(root, ObjectType::Tree, rules.treeRole)) {
      below.push_back(items.size() - 1);
    }
  }
  for (uint64_t taken = 1; !below.empty() && taken < rules.levels; taken++) {
    std::vector<uint32_t> level = std::exchange(below, {});
    if (rules.needs) {
      std::erase_if(level, [&](uint32_t at) { return !rules.needs->addTree(items[at].oid); });
    }
    std::stable_sort(level.begin(), level.end(), [&](uint32_t a, uint32_t b) {
      return items[a].hint.pathHash < items[b].hint.pathHash;
    });
    for (std::span<const uint32_t> rest = level; !rest.empty();) {
      const auto round = rest.first(std::min(rest.size(), kTreesInRound));
      readTreeRound(crew, items, round, rules, below);
      rest = rest.subspan(round.size());
      if (rules.treeRole == PackItem::Role::sent) crew.advance(items.size() - counted);
      counted = items.size();
    }
  }
}

}  // namespace craggy
