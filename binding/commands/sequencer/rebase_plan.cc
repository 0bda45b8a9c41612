// What a rebase is to do.
#include <algorithm>
#include <unordered_set>

#include "commands/commits.h"
#include "commands/merging/applying.h"
#include "commands/messages.h"
#include "commands/sequencer/rebase_ends.h"
#include "commands/sequencer/rebase_picks.h"
#include "commands/sequencer/sequence.h"
#include "config/config.h"
#include "config/known_settings.h"
#include "format/commit_format.h"
#include "history/reachability.h"
#include "history/tree_changes.h"
#include "history/walk_orders.h"
#include "merge/change.h"
#include "refs/given_names.h"
#include "refs/ref_updates.h"
#include "refs/revision_lookups.h"
#include "refs/revisions.h"
#include "worktree/head.h"

namespace craggy {
namespace {

/** lib/git/sequencer/rebase.ts documents each field. */
struct RebaseOrder {
  std::optional<std::string> upstream;
  std::optional<std::string> branch;
  std::optional<std::string> onto;
  bool root = false;
  bool keepBase = false;
  std::optional<bool> forkPoint;
  std::optional<bool> autostash;
  std::optional<bool> autosquash;
  std::optional<bool> updateRefs;
  std::optional<bool> reapplyCherryPicks;
  bool isInteractive = false;
  std::string action;
  /** The setting that asks for merges to be made again, if it is not rebase.rebaseMerges. */
  std::optional<std::string> keepsMerges;
  SequenceRules rules;
  Identity author;
  Identity committer;

  void describe(auto& field) {
    field("upstream", upstream);
    field("branch", branch);
    field("onto", onto);
    field("root", root);
    field("keepBase", keepBase);
    field("forkPoint", forkPoint);
    field("autostash", autostash);
    field("autosquash", autosquash);
    field("updateRefs", updateRefs);
    field("reapplyCherryPicks", reapplyCherryPicks);
    field("isInteractive", isInteractive);
    field("action", action);
    field("keepsMerges", keepsMerges);
    field("rules", rules);
    field("author", author);
    field("committer", committer);
  }
};

struct RebasePlan : Outcome {
  bool isUpToDate = false;
  bool autostashes = false;
  /** As the pre-rebase hook is told. */
  std::string upstream;
  std::vector<GivenStep> steps;

  void describe(auto& field) {
    Outcome::describe(field);
    field("isUpToDate", isUpToDate);
    field("autostashes", autostashes);
    field("upstream", upstream);
    field("steps", steps);
  }
};

/** As `git merge-base --fork-point`: where `tip` left a reference that may have been rewritten. */
std::optional<Oid> forkPoint(Repo& repo, const std::string& ref, const std::string& tip) {
  const auto now = followReference(repo, ref).oid;
  if (!now) return std::nullopt;
  std::unordered_set<Oid, OidHash> logged{*now};
  for (const LogEntry& entry : readLog(repo, ref)) logged.insert({entry.from, entry.to});
  std::erase_if(logged, [&](const Oid& oid) {
    return isZero(oid) || findHeader(repo, oid).value_or(ObjectHeader()).type != ObjectType::Commit;
  });
  const auto bases = mergeBases(repo, resolveCommit(repo, tip), {logged.begin(), logged.end()});
  return bases.size() == 1 && logged.contains(bases[0]) ? std::optional(bases[0]) : std::nullopt;
}

std::string configuredUpstream(Repo& repo, const Position& from) {
  const auto name = from.branch
                        ? selectedReference(repo, shortBranchName(*from.branch) + "@{upstream}")
                        : std::nullopt;
  if (!name) failRebase(Code::NotFound, "there is no upstream; say what to rebase on");
  return *name;
}

Oid resolveOnto(Repo& repo, const std::string& name) {
  return resolveCommitOrBase(repo, name, Category::Rebase);
}

void refuseMergesToKeep(Repo& repo, const RebaseOrder& order) {
  refuseSettings(repo, "rebase-merges");
  if (!order.keepsMerges) return;
  failRebase(Code::Unsupported,
             *order.keepsMerges + " is 'merges', and only git rebases a merge; give a mode");
}

/** Finds the new base and the commits to pick. False if they stand on it as they should. */
bool choosePicks(Repo& repo, Sequence& sequence, const RebaseOrder& order, RebasePlan& plan) {
  SequenceState& state = sequence.state;
  const Oid head = state.originalHead;
  std::vector<Oid> hidden;
  if (order.root) {
    plan.upstream = "--root";
    state.makesRoot = !order.onto;
    const CommitRequest nothing{.tree = hex(writeObject(repo, ObjectType::Tree, "")),
                                .author = order.author,
                                .committer = order.committer};
    state.onto = order.onto ? resolveOnto(repo, *order.onto)
                            : writeObject(repo, ObjectType::Commit, formatCommit(repo, nothing));
    sequence.ontoName = order.onto.value_or(hex(state.onto));
    hidden = {state.onto};
  } else {
    plan.upstream =
        order.upstream ? *order.upstream : configuredUpstream(repo, {head, state.branch});
    hidden = {resolveCommit(repo, plan.upstream)};
    sequence.ontoName = order.onto.value_or(plan.upstream);
    if (order.keepBase)
      sequence.ontoName +=
          "..." + order.branch.value_or(shortBranchName(state.branch.value_or("HEAD")));
    state.onto =
        resolveOnto(repo, order.keepBase ? hex(hidden[0]) + "..." + hex(head) : sequence.ontoName);
    const bool seeksFork = order.forkPoint.value_or(!order.upstream && !order.keepBase &&
                                                    configBool(repo, "rebase.forkPoint") != false);
    const auto ref = seeksFork ? expandShortName(repo, plan.upstream) : std::nullopt;
    if (const auto fork = ref ? forkPoint(repo, *ref, hex(head)) : std::nullopt) {
      hidden.push_back(*fork);
    }
  }
  const bool hasMerge = hasMergeToPick(repo, head, hidden[0]);
  const auto leavesAtOnto = [&](const Oid& other) {
    return mergeBases(repo, other, {head}) == std::vector{state.onto};
  };
  if (state.rules.fastForward && !order.isInteractive && order.autosquash != true && !order.root &&
      !hasMerge && leavesAtOnto(state.onto) && std::ranges::all_of(hidden, leavesAtOnto)) {
    return false;
  }
  if (hasMerge) refuseMergesToKeep(repo, order);
  sequence.picks = commitsToPick(repo, head, hidden);
  if (!order.reapplyCherryPicks.value_or(order.keepBase)) {
    std::vector<Oid> ours = hidden;
    ours[0] = head;
    dropApplied(repo, sequence.picks, commitsToPick(repo, hidden[0], ours));
  }
  return true;
}

void planRebase(Repo& repo, Sequence& sequence, const RebaseOrder& order, RebasePlan& plan) {
  workTreeOf(repo, "a rebase");
  checkRebaseMayStart(repo);
  refuseSettings(repo, "rebase");
  cleanupMode(repo);
  const Position from = resolvePosition(repo, order.branch.value_or("HEAD"));
  checkBranchIsFree(repo, from);
  sequence.state = {.rules = order.rules, .originalHead = from.commit, .branch = from.branch};
  sequence.action = order.action;
  sequence.updatesRefs = order.updateRefs.value_or(configBool(repo, "rebase.updateRefs") == true);
  plan.isUpToDate = !choosePicks(repo, sequence, order, plan);
  plan.autostashes = order.autostash.value_or(configBool(repo, "rebase.autoStash") == true);
  if (!plan.autostashes) checkWorkTreeIsClean(repo, loadIndex(repo, Extent::cone));
  sequence.standAtHead(repo);
  plan.oid = sequence.tip;
  sequence.steps.clear();
  for (const Oid& commit : sequence.picks) sequence.steps.push_back({"pick", commit});
  if (order.autosquash.value_or(order.isInteractive &&
                                configBool(repo, "rebase.autoSquash") == true)) {
    sequence.steps = autosquashed(repo, std::move(sequence.steps));
  }
  if (!order.isInteractive) return;
  for (const TodoStep& step : sequence.steps) {
    plan.steps.push_back({step.action, hex(step.commit.value_or(Oid{}))});
  }
}

RebasePlan rebasePlan(Repo& repo, Sequence& sequence, const RebaseOrder& order) {
  RebasePlan plan;
  Outcome refused = attempt([&](Outcome&) { planRebase(repo, sequence, order, plan); });
  plan.refusal = std::move(refused.refusal);
  plan.blocked = std::move(refused.blocked);
  return plan;
}

Outcome rebaseCheckClean(Repo& repo) {
  workTreeOf(repo, "a rebase");
  return attempt([&](Outcome&) { checkWorkTreeIsClean(repo, loadIndex(repo, Extent::cone)); });
}

/** Their own commits would have to be rebased as well, and recorded anew. */
void rebaseCheckSubmodules(Repo& repo, const Oid& upstream) {
  WalkOptions options;
  options.tips = {{"HEAD"}, {"^" + hex(upstream)}};
  WalkState walk(repo, options);
  const auto order = orderFor(repo, walk);
  TreeComparer trees;
  while (const Node* node = order->next(repo)) {
    if (walk.marks[node].isHidden) continue;
    const CommitLinks links = parseCommit(readObject(repo, node->oid));
    // A merge is not replayed, and git does not count what a first commit brings.
    if (links.parents.size() != 1) continue;
    const Oid before = treeOfCommit(repo, links.parents[0]);
    trees.findChange(repo, before, links.tree, [&](const FileChange& file) {
      if (file.after.mode != kModeSubmodule) return false;
      failRebase(Code::Invalid, "submodule.recurse is set, and the local commit " + hex(node->oid) +
                                    " changes the submodule '" + file.path +
                                    "'; merge, or rebase without that setting");
    });
  }
}

}  // namespace

void registerRebasePlans(Exports& exports) {
  exports.ordered("rebasePlan", kGiven<rebasePlan>);
  exports.ordered("rebaseCheckClean", rebaseCheckClean);
  exports.longRead("rebaseCheckSubmodules", rebaseCheckSubmodules);
  exports.longRead("forkPoint", forkPoint);
}

}  // namespace craggy
