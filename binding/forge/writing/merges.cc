// Merging into a branch, and picking and reverting commits on it.
#include <unordered_set>

#include "commands/merging/applying.h"
#include "forge/writing/branch_write.h"
#include "forge/writing/conflicts.h"
#include "format/commit_format.h"
#include "history/reachability.h"
#include "odb/held_objects.h"
#include "odb/size_limit.h"
#include "refs/revisions.h"
#include "runtime/exports.h"

namespace craggy {
namespace {

struct MergeRequest {
  std::string source;
  std::string strategy = "merge";
  bool allowUnrelatedHistories = false;
  std::vector<Resolution> resolutions;

  void describe(auto& field) {
    field("source", source);
    field("strategy", strategy);
    field("allowUnrelatedHistories", allowUnrelatedHistories);
    field("resolutions", resolutions);
  }
};

/** A commit with this one's author and message. */
Draft copyOf(Repo& repo, const Oid& commit, const Oid& tree) {
  const Object object = readObject(repo, commit, ObjectType::Commit);
  Draft draft{.tree = tree};
  std::string_view text = parseCommit(object).rest;
  while (const auto field = takeHeaderField(text)) {
    if (field->name == "author") draft.author = field->value;
    if (field->name == "encoding") draft.encoding = field->text;
  }
  draft.message = text;
  return draft;
}

/** The commits that only `source` leads to, less merges, each after its parents. */
Nodes commitsToReplay(Repo& repo, CommitGraph& graph, const Oid& tip, const Oid& source) {
  Node* last = graph.load(repo, graph.intern(source));
  const Nodes own = differenceOf(repo, graph, last, graph.load(repo, graph.intern(tip))).left;
  std::unordered_set<Node*> unseen(own.begin(), own.end());
  Nodes ordered;
  std::vector<std::pair<Node*, size_t>> trail;
  if (unseen.erase(last) > 0) trail.emplace_back(last, 0);
  while (!trail.empty()) {
    Node* node = graph.load(repo, trail.back().first);
    const size_t next = trail.back().second++;
    if (next < node->parentCount) {
      if (unseen.erase(node->parents()[next]) > 0) trail.emplace_back(node->parents()[next], 0);
      continue;
    }
    if (node->parentCount < 2) ordered.push_back(node);
    trail.pop_back();
  }
  return ordered;
}

Plan planRebase(Repo& repo, const Oid& tip, const Oid& source) {
  const auto graph = CommitGraph::of(repo);
  Plan plan{tip};
  Oid tree = treeOfCommit(repo, tip);
  const auto replayed = commitsToReplay(repo, *graph, tip, source);
  const auto addAll = [&](Needs& needs) {
    std::vector<Oid> commits;
    for (const Node* node : replayed) commits.push_back(node->oid);
    addChanges(repo, needs, commits, tree);
  };
  for (const Node* node : replayed) {
    checkCancelled();
    if (plan.drafts.empty() && node->parentCount == 1 && node->parents()[0]->oid == plan.base) {
      plan.base = node->oid;
      tree = node->tree;
      continue;
    }
    const Change change = changeOf(repo, node->oid, 0);
    const Merge merge = foreseeing(
        repo, [&] { return pickChange(repo, change, tree, underHeldObjects()); }, addAll);
    if (!merge.isClean()) return {.conflicts = formatConflicts(conflictsByOwnPath(merge))};
    const Oid before = std::exchange(tree, merge.tree);
    // As in git, a commit that was empty stays, and one that has become empty goes.
    if (tree != before || change.before == change.after) {
      plan.drafts.push_back(copyOf(repo, node->oid, tree));
    }
  }
  return plan;
}

/** What keeps a merge from being tried. */
enum class Obstacle { none, diverged, unrelated };

Plan planMerge(Repo& repo, const BranchRequest& branch, const MergeRequest& request,
               const std::optional<Oid>& start, Obstacle& obstacle) {
  const Oid tip = existingTip(branch, start);
  const Oid source = resolveCommit(repo, request.source);
  const std::vector<Oid> bases = mergeBases(repo, tip, {source});
  if (bases == std::vector{source} && request.resolutions.empty()) return {tip};
  if (request.strategy == "fast-forward") {
    if (bases != std::vector{tip}) obstacle = Obstacle::diverged;
    return {source};
  }
  if (bases.empty() && !request.allowUnrelatedHistories) {
    obstacle = Obstacle::unrelated;
    return {tip};
  }
  if (request.strategy == "rebase") return planRebase(repo, tip, source);

  Merge merge =
      mergeCommits(repo, tip, source, shortNameOf(branch.ref), request.source, underHeldObjects());
  resolve(repo, merge, request.resolutions);
  if (!merge.isClean()) return {.conflicts = formatConflicts(conflictsByOwnPath(merge))};
  const bool squashes = request.strategy == "squash";
  const std::string usual = (squashes ? "Squash " : "Merge ") + shortNameOf(request.source) +
                            " into " + shortNameOf(branch.ref) + "\n";
  Draft draft{.tree = merge.tree, .message = branch.message.value_or(usual)};
  if (squashes && draft.tree == treeOfCommit(repo, tip)) return {tip};
  if (!squashes) draft.secondParent = source;
  return {tip, {draft}};
}

BranchOutcome mergeBranch(Repo& repo, const BranchRequest& branch, const MergeRequest& request) {
  return writeBranch(repo, branch, "merge " + request.source, [&](const std::optional<Oid>& tip) {
    Obstacle obstacle = Obstacle::none;
    Plan plan = planMerge(repo, branch, request, tip, obstacle);
    const std::string both = "'" + shortNameOf(branch.ref) + "' and '" + request.source + "'";
    if (obstacle == Obstacle::diverged) {
      fail(Code::NonFastForward, Category::Merge,
           "cannot fast-forward: " + both + " have diverged");
    }
    if (obstacle == Obstacle::unrelated) {
      fail(Code::Invalid, Category::Merge,
           both + " have no commit in common; allowUnrelatedHistories merges them all the same");
    }
    return plan;
  });
}

struct Preview {
  const char* status = "clean";
  std::optional<Oid> treeId;
  Bytes conflicts;

  void describe(auto& field) {
    field("status", status);
    field("treeId", treeId);
    field("conflicts", conflicts);
  }
};

Preview previewMerge(Repo& repo, const BranchRequest& branch, const MergeRequest& request) {
  Obstacle obstacle = Obstacle::none;
  std::optional<Oid> start;
  const Plan plan = previewBranch(repo, branch, [&](const std::optional<Oid>& tip) {
    return planMerge(repo, branch, request, start = tip, obstacle);
  });
  if (obstacle != Obstacle::none)
    return {obstacle == Obstacle::diverged ? "diverged" : "unrelated"};
  if (!plan.base) return {"conflicts", std::nullopt, plan.conflicts.value_or(Bytes())};
  if (!plan.drafts.empty()) return {"clean", plan.drafts.back().tree};
  return {plan.base == start ? "up-to-date" : "clean", treeOfCommit(repo, *plan.base)};
}

struct Conflicts {
  Bytes sides;
  std::vector<std::optional<Bytes>> contents;

  void describe(auto& field) {
    field("sides", sides);
    field("contents", contents);
  }
};

Conflicts listConflicts(Repo& repo, const std::string& ours, const std::string& theirs) {
  ignoreReplacements();
  const HeldObjects held(repo);
  const Merge merge = mergeCommits(repo, resolveCommit(repo, ours), resolveCommit(repo, theirs),
                                   ours, theirs, underHeldObjects());
  const Object tree = readObject(repo, merge.tree);
  Conflicts conflicts{formatConflicts(conflictsByOwnPath(merge))};
  size_t size = 0;
  for (const auto& [path, stages] : conflictsByOwnPath(merge)) {
    const auto& text =
        conflicts.contents.emplace_back(textWithMarkers(repo, findPath(repo, tree, path), stages));
    if (text) checkSize("the text of the conflicts", size += text->size(), kLargestRead);
  }
  return conflicts;
}

struct PickRequest {
  std::string commit;
  size_t mainline = 0;
  bool allowEmpty = false;

  void describe(auto& field) {
    field("commit", commit);
    field("mainline", mainline);
    field("allowEmpty", allowEmpty);
  }
};

Draft undoingOf(Repo& repo, const Change& change, size_t mainline, const Oid& tree) {
  const auto parents = parseCommit(readObject(repo, change.commit)).parents;
  std::string message =
      "Revert \"" + change.subject + "\"\n\nThis reverts commit " + hex(change.commit);
  if (parents.size() > 1) message += ", reversing\nchanges made to " + hex(parents[mainline - 1]);
  return {.tree = tree,
          .encoding = copyOf(repo, change.commit, tree).encoding,
          .message = message + ".\n"};
}

template <bool reverts>
BranchOutcome pick(Repo& repo, const BranchRequest& branch, const PickRequest& request) {
  ignoreReplacements();
  const Change change = changeOf(repo, resolveCommit(repo, request.commit), request.mainline);
  const std::string verb = reverts ? "revert" : "cherry-pick";
  return writeBranch(repo, branch, verb, [&](const std::optional<Oid>& tip) -> Plan {
    const Oid before = treeOfCommit(repo, existingTip(branch, tip));
    const Merge merge =
        (reverts ? revertChange : pickChange)(repo, change, before, underHeldObjects());
    if (!merge.isClean()) return {.conflicts = formatConflicts(conflictsByOwnPath(merge))};
    const Oid tree = merge.tree;
    if (tree == before && !request.allowEmpty) {
      fail(Code::Applied, reverts ? Category::Revert : Category::CherryPick,
           "to " + verb + " " + labelOf(repo, change) + " would change nothing");
    }
    Draft draft = reverts ? undoingOf(repo, change, request.mainline, tree)
                          : copyOf(repo, change.commit, tree);
    if (branch.message) draft = {.tree = tree, .author = draft.author, .message = *branch.message};
    return {tip, {draft}};
  });
}

}  // namespace

void registerForgeMerges(Exports& exports) {
  exports.ordered("mergeBranch", mergeBranch);
  exports.ordered("cherryPickOnto", &pick<false>);
  exports.ordered("revertOn", &pick<true>);
  exports.longRead("previewMerge", previewMerge);
  exports.longRead("listConflicts", listConflicts);
}

}  // namespace craggy
