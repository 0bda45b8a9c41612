#include "merge/trees.h"

#include "config/config_values.h"
#include "config/missing_values.h"
#include "format/commit_format.h"
#include "format/lines.h"
#include "history/reachability.h"
#include "history/tree_changes.h"
#include "libgit2/owned.h"
#include "refs/refs.h"
#include "refs/revisions.h"
#include "runtime/exports.h"
#include "worktree/head.h"

namespace craggy {
namespace {

/** Past this depth of bases of bases, one of them is taken as it is. */
constexpr int kDeepestBases = 64;

Oid treeOf(Repo& repo, const Oid& commit) {
  return parseCommit(readObject(repo, commit, ObjectType::Commit)).tree;
}

/** In a merge of bases, a conflict that markers cannot show falls back to the ancestor. */
void settleConflicts(git_index* index) {
  for (const std::string& path : conflictedPaths(index)) {
    const auto [ancestor, ours, theirs] = conflictAt(index, path.c_str());
    const git_index_entry* kept = ancestor ? ancestor : ours ? ours : theirs;
    const git_index_entry entry{.mode = kept->mode, .id = kept->id, .path = path.c_str()};
    check(git_index_conflict_remove(index, path.c_str()));
    addEntry(index, entry);
  }
}

/** With no `merge`, the first base is taken as it is. */
std::optional<Oid> treeOfBases(Repo& repo, std::vector<Oid> bases, const BaseMerge& merge,
                               int depth) {
  if (bases.empty()) return std::nullopt;
  if (!merge || depth > kDeepestBases) return treeOf(repo, bases.front());
  std::vector<Oid> merged{bases.back()};
  Oid tree = treeOf(repo, bases.back());
  for (bases.pop_back(); !bases.empty(); bases.pop_back()) {
    const auto ancestor =
        treeOfBases(repo, mergeBases(repo, bases.back(), merged), merge, depth + 1);
    tree = merge({ancestor, tree, treeOf(repo, bases.back())});
    merged.push_back(bases.back());
  }
  return tree;
}

/** libgit2 lists every path of each side, and a few small trees can name billions. */
void checkEntryCounts(Repo& repo, const MergeSides& sides) {
  TreeComparer trees;
  Oid counted{};
  for (const auto& side : {sides.ours, sides.ancestor, sides.theirs}) {
    if (!side) continue;
    trees.findChange(repo, std::exchange(counted, *side), *side,
                     [](const FileChange&) { return false; });
  }
}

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

Merged mergeCommits(Repo& repo, const std::string& ours, const std::string& theirs,
                    const MergeOptions& options) {
  const Oid left = resolveCommit(repo, ours);
  const Oid right = resolveCommit(repo, theirs);
  const auto ancestor = ancestorTree(repo, left, right, options);
  return mergeInMemory(repo, {ancestor, treeOf(repo, left), treeOf(repo, right)}, options);
}

Merged cherrypickCommit(Repo& repo, const std::string& commit, const std::string& ours,
                        size_t mainline, const MergeOptions& options) {
  const Change change = changeOf(repo, resolveCommit(repo, commit), mainline);
  return mergeInMemory(repo, {change.before, resolveTree(repo, ours), change.after}, options);
}

Merged revertCommit(Repo& repo, const std::string& commit, const std::string& ours, size_t mainline,
                    const MergeOptions& options) {
  const Change change = changeOf(repo, resolveCommit(repo, commit), mainline);
  return mergeInMemory(repo, {change.after, resolveTree(repo, ours), change.before}, options);
}

Outcome cherrypick(Repo& repo, const std::string& commit, size_t mainline,
                   const MergeOptions& merging, CheckoutOptions checkout) {
  const Change change = changeOf(repo, resolveCommit(repo, commit), mainline);
  if (hasStateFile(repo, "MERGE_HEAD")) {
    fail(Code::Unmerged, Category::CherryPick, "cannot cherry-pick in the middle of a merge");
  }
  return attempt([&](Outcome& outcome) {
    if (!applyToWorkTree(repo, change, merging, checkout, outcome)) return;
    writeStateFile(repo, "MERGE_MSG", messageWithConflicts(repo, change.message));
    writeStateFile(repo, "CHERRY_PICK_HEAD", hex(change.commit) + "\n");
  });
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

std::optional<Oid> ancestorTree(Repo& repo, const Oid& ours, const Oid& theirs,
                                const MergeOptions& options) {
  MergeOptions inner = options;
  inner.favor = "normal";
  const BaseMerge merge = [&](const MergeSides& sides) {
    const auto index = mergeTrees(repo, sides, inner, GIT_MERGE_VIRTUAL_BASE);
    settleConflicts(index.get());
    return writeIndexTree(repo, index.get());
  };
  return ancestorTreeBy(repo, ours, theirs, options.noRecursive ? nullptr : merge);
}

std::optional<Oid> ancestorTreeBy(Repo& repo, const Oid& ours, const Oid& theirs,
                                  const BaseMerge& merge) {
  return treeOfBases(repo, mergeBases(repo, ours, {theirs}), merge, 0);
}

Change changeOf(Repo& repo, const Oid& commit, size_t mainline) {
  const Object object = readObject(repo, commit, ObjectType::Commit);
  const CommitLinks links = parseCommit(object);
  const size_t parents = links.parents.size();
  if (mainline == 0 && parents > 1) {
    fail(Code::Invalid, Category::Merge,
         hex(commit) + " is a merge, so `mainline` must say which parent to compare it with");
  }
  if (mainline > parents) {
    fail(Code::Invalid, Category::Merge,
         hex(commit) + " has no parent " + std::to_string(mainline));
  }
  Change change{.commit = commit, .after = links.tree};
  if (parents > 0) change.before = treeOf(repo, links.parents[mainline == 0 ? 0 : mainline - 1]);
  std::string_view text = links.rest;
  while (takeHeaderField(text)) continue;
  change.message = text;
  text = trimmed(text);
  change.subject = trimmed(takeLine(text));
  return change;
}

void checkNothingStaged(Repo& repo, git_index* index) {
  std::vector<std::string> paths;
  forEachDelta(stagedChanges(repo, headTree(repo), index, PathMatcher()).get(),
               [&](const git_diff_delta& delta) { paths.emplace_back(delta.new_file.path); });
  if (!paths.empty()) failBlocked("the index has changes that are not committed", std::move(paths));
}

bool applyToWorkTree(Repo& repo, const Change& change, const MergeOptions& merging,
                     CheckoutOptions& checkout, Outcome& outcome) {
  workTreeOf(repo, "applying a commit");
  Index& index = *indexOf(repo);
  IndexLock lock(index);
  if (!checkout.has("force")) checkNothingStaged(repo, index.raw());
  const auto head = headTree(repo);
  const auto merged = mergeTrees(repo, {change.before, head, change.after}, merging);
  if (merging.failOnConflict && git_index_has_conflicts(merged.get())) {
    outcome.conflicts = formatConflicts(merged.get());
    return false;
  }
  const CheckoutTarget target{.index = merged.get(),
                              .ancestorLabel = "parent of " + change.label(),
                              .ourLabel = "HEAD",
                              .theirLabel = change.label()};
  checkOut(repo, target, checkout, outcome);
  if (checkout.isDryRun()) return false;
  // Also what libgit2 did not write: a forced path that is staged, or a submodule in conflict.
  matchEntries(index.raw(), merged.get());
  lock.commit();
  return true;
}

std::string messageWithConflicts(Repo& repo, const std::string& message) {
  const auto paths = conflictedPaths(indexOf(repo)->raw());
  if (paths.empty()) return message;
  std::string comment = configString(repo, "core.commentChar").value_or("#");
  if (comment == "auto") comment = "#";
  std::string text = message + "\n" + comment + " Conflicts:\n";
  for (const std::string& path : paths) text.append(comment).append("\t").append(path).append("\n");
  return text;
}

Owned<git_index> mergeTrees(Repo& repo, const MergeSides& sides, const MergeOptions& options,
                            uint32_t moreFlags) {
  git_merge_options native = GIT_MERGE_OPTIONS_INIT;
  native.flags = moreFlags;
  if (options.renames) native.flags |= GIT_MERGE_FIND_RENAMES;
  if (options.skipReuc) native.flags |= GIT_MERGE_SKIP_REUC;
  native.rename_threshold = options.renameThreshold;
  native.target_limit = options.targetLimit.value_or(0);
  native.file_favor = choose(kFavors, options.favor);
  checkMergeSettings(repo);
  checkEntryCounts(repo, sides);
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
  exports.ordered("mergeCommits", mergeCommits);
  exports.ordered("cherrypickCommit", cherrypickCommit);
  exports.ordered("revertCommit", revertCommit);
  exports.ordered("cherrypick", cherrypick);
  exports.longRead("mergeAnalysis", mergeAnalysis);
}

}  // namespace craggy
