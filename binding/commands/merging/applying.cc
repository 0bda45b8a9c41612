#include "commands/merging/applying.h"

#include "commands/merging/rerere.h"
#include "commands/messages.h"
#include "config/config.h"
#include "odb/size_limit.h"
#include "refs/given_names.h"
#include "refs/refs.h"
#include "refs/revisions.h"
#include "refs/state_refs.h"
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
    setStateRef(repo, "CHERRY_PICK_HEAD", change.commit);
    if (!merge->isClean()) reuseResolutions(repo);
  });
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
  // As in Rugged.
  for (const std::string& path : merge.mergedFiles) {
    if (const IndexEntry* entry = index.find(path))
      index.touch(*entry).stat.size = sizeOf(repo, entry->oid);
  }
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
  IndexLock lock(repo, Extent::cone);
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

std::string messageWithConflicts(Repo& repo, const std::string& message, bool hasConflict) {
  const auto paths = indexOf(repo)->entries().conflictedPaths();
  return paths.empty() && !hasConflict ? message : messageWithConflicts(repo, message, paths);
}

std::string messageWithConflicts(Repo& repo, const std::string& message,
                                 const std::vector<std::string>& paths) {
  const std::string comment = commentPrefix(repo);
  std::string text = message + "\n";
  if (cleanupMode(repo) == "scissors") {
    text += scissorsLine(repo) + "\n" + comment + " Do not modify or remove the line above.\n" +
            comment + " Everything below it will be ignored.\n" + comment + "\n";
  }
  text += comment + " Conflicts:\n";
  for (const std::string& path : paths) text.append(comment).append("\t").append(path).append("\n");
  return text;
}

void noteMergeUnderWay(Repo& repo, const Merge& merge, const std::string& message) {
  writeStateFile(repo, "MERGE_MSG", messageWithConflicts(repo, message, !merge.isClean()));
  if (!merge.isClean()) setStateRef(repo, "AUTO_MERGE", merge.tree);
}

void registerCherrypick(Exports& exports) {
  exports.ordered("cherrypick", kGiven<cherrypick>);
}

}  // namespace craggy
