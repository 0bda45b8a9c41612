#include "diff/tree_deltas.h"

#include <algorithm>

#include "diff/tree_budget.h"
#include "diff/tree_pairs.h"
#include "odb/needs.h"
#include "paths/pathspec.h"
#include "runtime/cancel.h"

namespace craggy {
namespace {

class TreeComparison {
 public:
  TreeComparison(Repo& repo, const DiffOptions& options, TreeBudget budget)
      : repo_(repo),
        options_(options),
        paths_(Pathspec::toCompare(options.paths, options.disablePathspecMatch)),
        budget_(std::move(budget)) {}

  void compareTrees(const Object& from, const Object& to, const std::string& folder, int depth) {
    checkTreeDepth(depth);
    checkCancelled();
    forEachPair(from, to, [&](const TreeEntry& a, const TreeEntry& b) {
      compareEntry(a, b, folder, depth);
      return changes_ <= options_.maxFiles;
    });
  }

  Deltas deltas;
  std::function<bool(const std::string&)> skips;

 private:
  /** An entry whose mode is 0 is absent. */
  void compareEntry(const TreeEntry& a, const TreeEntry& b, const std::string& folder, int depth) {
    if (a.mode == b.mode && a.oid == b.oid && !options_.includeUnmodified) return;
    std::string path = folder + std::string(a.mode ? a.name : b.name);
    budget_.spend(repo_, path);
    if (a.isTree() || b.isTree()) {
      path += '/';
      if (!paths_.mayMatchIn(path) || (skips && skips(path))) return;
      return compareTrees(subtreeOf(repo_, a), subtreeOf(repo_, b), path, depth + 1);
    }
    if (!paths_.matches(path, a.isSubmodule() || b.isSubmodule())) return;
    DeltaFile oldFile = fileOf(a, path);
    DeltaFile newFile = fileOf(b, path);
    if (options_.ignoreFilemode && oldFile.kind() == newFile.kind()) newFile.mode = oldFile.mode;
    if (oldFile.exists() || newFile.exists()) {
      deltas.push_back(deltaBetween(std::move(oldFile), std::move(newFile)));
      if (deltas.back().status != DeltaStatus::unmodified || options_.includeUnmodified) changes_++;
    }
  }

  DeltaFile fileOf(const TreeEntry& entry, const std::string& path) const {
    if (entry.isSubmodule() && options_.ignoreSubmodules) return {};
    return {.path = path, .oid = entry.oid, .mode = entry.mode};
  }

  Repo& repo_;
  const DiffOptions& options_;
  const Pathspec paths_;
  TreeBudget budget_;
  size_t changes_ = 0;
};

}  // namespace

uint64_t mostEntriesFor(const DiffOptions& options) {
  return std::max<uint64_t>(kMostTreeEntries, 2 * options.maxFiles);
}

Deltas treeDeltas(Repo& repo, const Object& from, const Object& to, const DiffOptions& options,
                  const std::function<bool(const std::string&)>& skips) {
  const bool visitsAll = options.paths.empty() && !options.truncate && !skips;
  TreeComparison comparison(repo, options, {from, to, mostEntriesFor(options), visitsAll});
  comparison.skips = skips;
  withTreesOf(repo, {from.oid, to.oid}, [&] { comparison.compareTrees(from, to, "", 0); });
  return std::move(comparison.deltas);
}

}  // namespace craggy
