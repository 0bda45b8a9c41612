#include "merge/trees.h"

#include "config/config_values.h"
#include "history/reachability.h"
#include "refs/refs.h"
#include "refs/revisions.h"
#include "runtime/exports.h"
#include "worktree/head.h"

namespace craggy {
namespace {

std::vector<IndexEntry> sidesOf(const std::map<std::string, Stages>& conflicts) {
  std::vector<IndexEntry> entries;
  for (const auto& [path, stages] : conflicts) {
    for (uint8_t stage = 1; stage <= 3; stage++) {
      if (const auto& side = stages[stage - 1])
        entries.push_back({path, side->oid, side->mode, stage});
    }
  }
  return entries;
}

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

Outcome cherrypick(Repo& repo, const std::string& commit, size_t mainline,
                   const MergeOptions& merging, CheckoutOptions checkout) {
  const Change change = changeOf(repo, resolveCommit(repo, commit), mainline);
  if (hasStateFile(repo, "MERGE_HEAD")) {
    fail(Code::Unmerged, Category::CherryPick, "cannot cherry-pick in the middle of a merge");
  }
  return attempt([&](Outcome& outcome) {
    const auto merge = applyToWorkTree(repo, change, merging, checkout, outcome);
    if (!merge) return;
    noteMergeUnderWay(repo, *merge, change.message);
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

/** The tree to write: `useOurs` and `useTheirs` put that side's file in place of the markers. */
Oid treeToWrite(Repo& repo, const Merge& merge, const CheckoutOptions& checkout) {
  if (!checkout.has("useOurs") && !checkout.has("useTheirs")) return merge.tree;
  std::vector<TreeUpdate> updates;
  for (const auto& [path, stages] : merge.conflicts) {
    if (const auto& file = stages[checkout.has("useOurs") ? kOurs : kTheirs])
      updates.push_back({path, file});
  }
  return updateTree(repo, merge.tree, updates);
}

}  // namespace

Entries indexOfMerge(Repo& repo, const Merge& merge) {
  Entries index = entriesOfTree(repo, merge.tree);
  IndexEdits edits(index);
  for (IndexEntry& side : sidesOf(merge.conflicts)) edits.put(std::move(side));
  index.apply(std::move(edits));
  return index;
}

Bytes formatConflicts(const std::map<std::string, Stages>& conflicts) {
  return packEntries(sidesOf(conflicts));
}

void report(const Merge& merge, Outcome& outcome) {
  outcome.conflicts = formatConflicts(merge.conflicts);
  outcome.hasConflict = !merge.isClean();
  outcome.messages = merge.messages;
}

CheckoutTarget targetOfMerge(Repo& repo, const Merge& merge, const CheckoutOptions& checkout) {
  return {.tree = treeToWrite(repo, merge, checkout), .stages = sidesOf(merge.conflicts)};
}

void checkNothingStaged(Repo& repo, const Entries& index) {
  std::vector<std::string> paths;
  for (PathChange& staged : stagedChanges(repo, headTree(repo), index)) {
    paths.push_back(std::move(staged.path));
  }
  if (!paths.empty()) failBlocked("the index has changes that are not committed", std::move(paths));
}

std::optional<Merge> applyToWorkTree(Repo& repo, const Change& change, MergeOptions merging,
                                     CheckoutOptions& checkout, Outcome& outcome) {
  workTreeOf(repo, "applying a commit");
  IndexLock lock(repo);
  if (!checkout.has("force")) checkNothingStaged(repo, lock.entries());
  merging.isForWorkTree = true;
  Merge merge = pickChange(repo, change, headTree(repo), merging);
  report(merge, outcome);
  if (merging.failOnConflict && !merge.isClean()) return std::nullopt;
  checkOut(repo, targetOfMerge(repo, merge, checkout), checkout, outcome);
  if (checkout.isDryRun()) return std::nullopt;
  lock.commit();
  return merge;
}

std::string messageWithConflicts(Repo& repo, const std::string& message) {
  const auto paths = indexOf(repo)->entries().conflictedPaths();
  if (paths.empty()) return message;
  std::string comment = configString(repo, "core.commentChar").value_or("#");
  if (comment == "auto") comment = "#";
  std::string text = message + "\n" + comment + " Conflicts:\n";
  for (const std::string& path : paths) text.append(comment).append("\t").append(path).append("\n");
  return text;
}

void noteMergeUnderWay(Repo& repo, const Merge& merge, const std::string& message) {
  writeStateFile(repo, "MERGE_MSG", messageWithConflicts(repo, message));
  writeStateFile(repo, "AUTO_MERGE", hex(merge.tree) + "\n");
}

void registerTreeMerges(Exports& exports) {
  exports.ordered("mergeTrees", mergeRevisionTrees);
  exports.ordered("mergeCommits", mergeRevisions);
  exports.ordered("cherrypickCommit", &applyInMemory<pickChange>);
  exports.ordered("revertCommit", &applyInMemory<revertChange>);
  exports.ordered("cherrypick", cherrypick);
  exports.longRead("mergeAnalysis", mergeAnalysis);
}

}  // namespace craggy
