// What a cherry-pick or a revert is to do.
#include <algorithm>
#include <unordered_set>

#include "commands/messages.h"
#include "commands/sequencer/rebase_ends.h"
#include "commands/sequencer/sequence.h"
#include "config/config.h"
#include "format/commit_format.h"
#include "history/walk_orders.h"
#include "merge/change.h"
#include "refs/given_names.h"
#include "refs/ref_updates.h"
#include "refs/revisions.h"
#include "worktree/head.h"

namespace craggy {
namespace {

bool isRangeSpec(const std::string& revision) {
  const bool searches = revision.starts_with(":/") || revision.find("^{/") != revision.npos;
  const auto has = [&](const char* mark) { return revision.find(mark) != revision.npos; };
  return revision.starts_with('^') ||
         (!searches && (has("..") || has("^!") || has("^-") || has("^@")));
}

/** Commits that are only named keep their order. A range is picked oldest first, and undone last.
 */
std::vector<Oid> commitsToApply(Repo& repo, const std::vector<std::string>& revisions,
                                bool reverts) {
  std::vector<Oid> commits;
  if (std::ranges::none_of(revisions, isRangeSpec)) {
    std::unordered_set<Oid, OidHash> seen;
    for (const std::string& revision : revisions) {
      const Oid commit = resolveCommit(repo, revision);
      if (seen.insert(commit).second) commits.push_back(commit);
    }
    return commits;
  }
  WalkOptions options;
  for (const std::string& revision : revisions) options.tips.push_back({revision});
  WalkState walk(repo, options);
  const auto order = orderFor(repo, walk);
  while (const Node* node = order->next(repo)) {
    if (!walk.marks[node].isHidden) commits.push_back(node->oid);
  }
  if (!reverts) std::ranges::reverse(commits);
  return commits;
}

Outcome picksPlan(Repo& repo, Sequence& sequence, const std::string& command,
                  const std::vector<std::string>& revisions, SequenceRules rules,
                  std::optional<bool> reference) {
  const bool reverts = command == "revert";
  workTreeOf(repo, "a " + command);
  cleanupMode(repo);
  const bool isSingle = revisions.size() == 1 && !isRangeSpec(revisions[0]);
  const bool isInSeries = hasStateFile(repo, kPicksFolder);
  // Without commits, git piles one upon another.
  if ((rules.commit && hasPickMark(repo)) || hasStateFile(repo, "MERGE_HEAD") ||
      (isInSeries && (!isSingle || hasUnfinishedLanding(repo, kPicksFolder)))) {
    checkNoPickUnderWay(repo);
  }
  rules.reference = reference.value_or(configBool(repo, "revert.reference") == true);
  SequenceState& state = sequence.state = {.command = command, .rules = rules};
  state.isSingle = isSingle;
  sequence.isFounded = state.isInSeries = isInSeries;
  for (const Oid& commit : commitsToApply(repo, revisions, reverts)) {
    checkCancelled();
    const bool isRoot = parseCommit(readObject(repo, commit)).parents.empty();
    state.todo.push_back((reverts ? "revert " : "pick ") + abbreviate(repo, commit) + " " +
                         changeOf(repo, commit, isRoot ? 0 : rules.mainline).subject);
  }
  if (state.todo.empty()) {
    fail(Code::Invalid, reverts ? Category::Revert : Category::CherryPick,
         "there is no commit to " + command + " in that range");
  }
  sequence.action = reflogAction(command);
  return attempt([&](Outcome&) {
    const Entries& index = loadIndex(repo, Extent::cone);
    if (rules.commit || index.hasConflicts()) checkIndexIsAtHead(repo);
    sequence.standAtHead(repo,
                         rules.commit ? std::nullopt : std::optional(writeIndexTree(repo, index)));
    state.originalHead = sequence.tip;
  });
}

}  // namespace

void registerPicksPlans(Exports& exports) {
  exports.ordered("picksPlan", kGiven<picksPlan>);
}

}  // namespace craggy
