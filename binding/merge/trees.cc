#include "merge/trees.h"

#include "git/revisions.h"
#include "merge/topics.h"
#include "staging/index.h"

namespace craggy {
namespace {

/** An index, or with `failOnConflict` the conflicts in its place. */
struct Merged {
  std::unique_ptr<IndexResource> index;
  Bytes conflicts;

  void describe(auto& field) {
    field("index", index);
    field("conflicts", conflicts);
  }
};

Merged mergeInMemory(Repo& repo, const MergeSides& sides, const MergeOptions& options) {
  Owned<git_index> index = mergeTrees(repo, sides, options);
  if (options.failOnConflict && git_index_has_conflicts(index.get())) {
    return {.conflicts = formatConflicts(index.get())};
  }
  return {.index = std::make_unique<IndexResource>(std::move(index))};
}

Merged mergeRevisionTrees(Repo& repo, const std::optional<std::string>& ancestor,
                          const std::string& ours, const std::string& theirs,
                          const MergeOptions& options) {
  MergeSides sides{.ours = resolveTree(repo, ours), .theirs = resolveTree(repo, theirs)};
  if (ancestor) sides.ancestor = resolveTree(repo, *ancestor);
  return mergeInMemory(repo, sides, options);
}

}  // namespace

Owned<git_index> mergeTrees(Repo& repo, const MergeSides& sides, const MergeOptions& options,
                            uint32_t moreFlags) {
  git_merge_options native = GIT_MERGE_OPTIONS_INIT;
  native.flags = moreFlags;
  if (options.renames) native.flags |= GIT_MERGE_FIND_RENAMES;
  if (options.skipReuc) native.flags |= GIT_MERGE_SKIP_REUC;
  native.rename_threshold = options.renameThreshold;
  native.target_limit = options.targetLimit.value_or(0);
  native.file_favor = choose(kFavors, options.favor);
  const auto ancestor = lookupTree(repo, sides.ancestor);
  const auto ours = lookupTree(repo, sides.ours);
  const auto theirs = lookupTree(repo, sides.theirs);
  Owned<git_index> index;
  check(git_merge_trees(out(index), repo, ancestor.get(), ours.get(), theirs.get(), &native));
  checkCancelled();
  return index;
}

void registerTreeMerges(Exports& exports) {
  exports.ordered("mergeTrees", mergeRevisionTrees);
}

}  // namespace craggy
