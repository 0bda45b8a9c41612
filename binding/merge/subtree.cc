#include "merge/subtree.h"

#include <array>
#include <map>

#include "diff/tree_budget.h"
#include "format/tree_format.h"
#include "runtime/cancel.h"

namespace craggy {
namespace {

/** The guess goes no deeper than this. */
constexpr int kDeepestGuess = 3;

/** What an entry adds to two trees' likeness, by git's weights. */
struct Weights {
  int64_t same;
  int64_t missing;
};

Weights weightsOf(uint32_t mode) {
  return mode == kModeTree   ? Weights{1000, -1000}
         : mode == kModeLink ? Weights{500, -500}
                             : Weights{250, -50};
}

int64_t likenessOfTrees(Repo& repo, const Oid& a, const Oid& b) {
  checkCancelled();
  const std::array trees{readInnerTree(repo, a), readInnerTree(repo, b)};
  std::map<std::pair<std::string_view, bool>, std::array<TreeEntry, 2>> pairs;
  for (size_t side = 0; side < 2; side++) {
    TreeReader reader(trees[side]);
    for (TreeEntry entry; reader.next(entry);) pairs[{entry.name, entry.isTree()}][side] = entry;
  }
  int64_t sum = 0;
  for (const auto& [name, both] : pairs) {
    const auto& [one, other] = both;
    if (one.mode == 0 || other.mode == 0) {
      sum += weightsOf(one.mode | other.mode).missing;
    } else if ((one.mode == kModeLink) != (other.mode == kModeLink)) {
      sum -= 50;
    } else {
      sum += one.oid == other.oid ? weightsOf(one.mode).same : -5;
    }
  }
  return sum;
}

struct Likest {
  int64_t likeness = 0;
  std::string folder;
  uint64_t tried = 0;
};

void findLikest(Repo& repo, const Oid& within, const Oid& model, const std::string& above,
                int depth, Likest& best) {
  const Object tree = readInnerTree(repo, within);
  TreeReader reader(tree);
  for (TreeEntry entry; reader.next(entry);) {
    if (!entry.isTree()) continue;
    if (++best.tried > kMostTreeEntries) failTooManyEntries(kMostTreeEntries);
    const std::string path = above + std::string(entry.name);
    const int64_t likeness = likenessOfTrees(repo, entry.oid, model);
    if (likeness > best.likeness) best = {likeness, path, best.tried};
    if (depth < kDeepestGuess) findLikest(repo, entry.oid, model, path + "/", depth + 1, best);
  }
}

std::optional<Oid> folderIn(Repo& repo, const Oid& tree, const std::string& path) {
  const auto entry = path.empty() ? std::nullopt : findPath(repo, readInnerTree(repo, tree), path);
  return entry && entry->mode == kModeTree ? std::optional(entry->oid) : std::nullopt;
}

}  // namespace

Oid shiftedLike(Repo& repo, const Oid& ours, const Oid& tree, const std::string& folder) {
  const int64_t asIs = likenessOfTrees(repo, ours, tree);
  Likest inOurs{asIs, folder.substr(0, folder.find_last_not_of('/') + 1)};
  Likest inTree = inOurs;
  if (folder.empty()) {
    findLikest(repo, ours, tree, "", 1, inOurs);
    findLikest(repo, tree, ours, "", 1, inTree);
  }
  const auto ourFolder = folderIn(repo, ours, inOurs.folder);
  const auto itsFolder = folderIn(repo, tree, inTree.folder);
  bool cuts = itsFolder.has_value();
  if (ourFolder && itsFolder) {
    const int64_t putInside = likenessOfTrees(repo, *ourFolder, tree);
    const int64_t cutDown = likenessOfTrees(repo, *itsFolder, ours);
    if (std::max(putInside, cutDown) <= asIs) return tree;
    cuts = cutDown > putInside;
  }
  if (cuts && itsFolder) return *itsFolder;
  return ourFolder ? updateTree(repo, ours, {{inOurs.folder, PathEntry{tree, kModeTree}}}) : tree;
}

}  // namespace craggy
