// Merges, picks and reverts that give an index in memory.
#include "commands/merging/applying.h"
#include "history/reachability.h"
#include "refs/given_names.h"
#include "refs/refs.h"
#include "refs/revisions.h"
#include "runtime/exports.h"

namespace craggy {
namespace {

/** An index, unless `failOnConflict` says that there is to be none. */
struct Merged : Outcome {
  std::unique_ptr<IndexResource> index;

  void describe(auto& field) {
    Outcome::describe(field);
    field("index", index);
  }
};

Merged inMemory(Repo& repo, const Merge& merge, const MergeOptions& options) {
  Merged merged;
  report(merge, merged);
  merged.oid = merge.tree;
  if (merge.isClean() || !options.failOnConflict) {
    merged.index = std::make_unique<IndexResource>(indexOfMerge(repo, merge));
  }
  return merged;
}

Merged mergeRevisionTrees(Repo& repo, const std::optional<std::string>& ancestor,
                          const std::string& ours, const std::string& theirs,
                          const MergeOptions& options) {
  MergeSides sides{std::nullopt, resolveTree(repo, ours), resolveTree(repo, theirs)};
  if (ancestor) sides[kBase] = resolveTree(repo, *ancestor);
  const MergeLabels labels{ancestor.value_or("empty tree"), ours, theirs};
  return inMemory(repo, mergeTrees(repo, sides, labels, options), options);
}

Merged mergeRevisions(Repo& repo, const std::string& ours, const std::string& theirs,
                      const MergeOptions& options) {
  const Oid left = resolveCommit(repo, ours);
  const Oid right = resolveCommit(repo, theirs);
  return inMemory(repo, mergeCommits(repo, left, right, ours, theirs, options), options);
}

template <auto apply>
Merged applyInMemory(Repo& repo, const std::string& commit, const std::string& ours,
                     size_t mainline, const MergeOptions& options) {
  const Change change = changeOf(repo, resolveCommit(repo, commit), mainline);
  return inMemory(repo, apply(repo, change, resolveTree(repo, ours), options), options);
}

std::vector<std::string> mergeAnalysis(Repo& repo, const std::string& revision) {
  const Oid theirs = resolveCommit(repo, revision);
  const auto head = followReference(repo, "HEAD").oid;
  if (!head) return {"fastforward", "unborn"};
  if (isAncestor(repo, theirs, *head)) return {"upToDate"};
  if (isAncestor(repo, *head, theirs)) return {"normal", "fastforward"};
  return {"normal"};
}

}  // namespace

void registerTreeMerges(Exports& exports) {
  exports.ordered("mergeTrees", kGiven<mergeRevisionTrees>);
  exports.ordered("mergeCommits", kGiven<mergeRevisions>);
  exports.ordered("cherrypickCommit", &applyInMemory<pickChange>);
  exports.ordered("revertCommit", &applyInMemory<revertChange>);
  exports.longRead("mergeAnalysis", kGiven<mergeAnalysis>);
}

}  // namespace craggy
