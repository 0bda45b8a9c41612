// `git merge` and `git merge --abort`.

#include "commands/committing.h"
#include "commands/merging/applying.h"
#include "commands/merging/autostash.h"
#include "commands/merging/merge_message.h"
#include "commands/merging/merge_rules.h"
#include "commands/merging/rerere.h"
#include "commands/messages.h"
#include "format/commit_format.h"
#include "format/file_traits.h"
#include "format/lines.h"
#include "history/reachability.h"
#include "odb/needs.h"
#include "refs/given_names.h"
#include "refs/ref_updates.h"
#include "refs/revisions.h"
#include "refs/state_refs.h"
#include "runtime/exports.h"
#include "worktree/head.h"

namespace craggy {
namespace {

struct MergeOrder {
  std::string revision;
  /** How reflog entries start. */
  std::string action;
  /** As in `MergeWording`. */
  std::optional<std::string> source;
  /** These four are as in `BranchMergeRules`, which they beat. */
  std::optional<std::string> fastForward;
  std::optional<bool> allowUnrelatedHistories;
  std::optional<bool> willCommit;
  std::optional<bool> autostash;
  /** For a pull that may only move forward, or that nobody has told what else to do. */
  bool refusesDiverged = false;
  /** False leaves the commit to the caller. */
  bool commits = true;
  std::optional<bool> squash;
  CommitOrder commit;

  void describe(auto& field) {
    field("revision", revision);
    field("action", action);
    field("source", source);
    field("fastForward", fastForward);
    field("allowUnrelatedHistories", allowUnrelatedHistories);
    field("autostash", autostash);
    field("refusesDiverged", refusesDiverged);
    field("commits", commits);
    field("squash", squash);
    field("willCommit", willCommit);
    field("commit", commit);
  }
};

struct MergeOutcome : Outcome {
  /** "stashed" if it has only put the local changes aside, and is to be called again. */
  std::string status;
  std::string message;
  bool willCommit = true;
  bool squashes = false;

  void describe(auto& field) {
    Outcome::describe(field);
    field("status", status);
    field("message", message);
    field("willCommit", willCommit);
    field("squashes", squashes);
  }
};

/** An annotated tag that no reference of its name keeps. A fast-forward would lose its message. */
bool isPassingTag(Repo& repo, const std::string& revision) {
  const Object named = readObject(repo, resolveRevision(repo, revision));
  if (named.type != ObjectType::Tag) return false;
  std::string_view text = named.data.view();
  while (const auto field = takeHeaderField(text)) {
    if (field->name != "tag") continue;
    const auto ref = findReference(repo, "refs/tags/" + std::string(field->value));
    return !ref || ref->oid != named.oid;
  }
  return true;
}

std::string fastForwardMode(Repo& repo, const MergeOrder& order, const BranchMergeRules& rules) {
  const std::string mode = order.fastForward.value_or(rules.fastForward);
  return mode == "allow" && isPassingTag(repo, order.revision) ? "never" : mode;
}

/** Makes the order name what the last fetch marked for merging. False if it marked nothing. */
bool takeFetchHead(Repo& repo, MergeOrder& order) {
  const auto text = platform::readFile(statePath(repo, "FETCH_HEAD"));
  if (!text) fail(Code::NotFound, Category::FetchHead, "there is no FETCH_HEAD: fetch first");
  size_t count = 0;
  for (std::string_view rest = *text; !rest.empty();) {
    std::string_view line = takeLine(rest);
    const std::string_view id = takeUntil(line, '\t');
    if (takeUntil(line, '\t') == "not-for-merge" || (count > 0 && id == order.revision)) continue;
    if (++count > 1) {
      fail(Code::Unsupported, Category::Merge,
           "FETCH_HEAD names several branches to merge, and only git merges more than one");
    }
    if (line.ends_with(" of .")) line.remove_suffix(5);
    order.revision = id;
    order.source = line;
  }
  return count > 0;
}

void checkNothingUnderWay(Repo& repo) {
  if (loadIndex(repo, Extent::cone).hasConflicts()) {
    fail(Code::Unmerged, Category::Merge, "cannot merge: the index has unresolved conflicts");
  }
  const bool merges = hasStateFile(repo, "MERGE_HEAD");
  if (!merges && !findStateRef(repo, "CHERRY_PICK_HEAD")) return;
  const std::string name = merges ? "MERGE_HEAD" : "CHERRY_PICK_HEAD";
  fail(Code::Unmerged, Category::Merge,
       "cannot merge while " + name + " exists: commit or abort first");
}

void fastForward(Repo& repo, const ResolvedRef& head, const Oid& theirs, const MergeOrder& order,
                 CheckoutOptions& checkout, MergeOutcome& outcome) {
  IndexLock lock(repo, Extent::cone);
  checkOut(repo, {.tree = resolveTree(repo, hex(theirs))}, checkout, outcome);
  lock.commit();
  updateReference(repo, {.name = head.name,
                         .target = theirs,
                         .expected = head.oid.value_or(Oid{}),
                         .message = head.oid ? order.action + ": Fast-forward" : "initial pull",
                         .who = order.commit.committer,
                         .isThroughHead = true});
  outcome.status = "fast-forward";
  outcome.oid = theirs;
}

/** Nothing if `failOnConflict` stopped it before any change. */
std::optional<Merge> mergeFiles(Repo& repo, const Oid& ours, const Oid& theirs,
                                const std::string& label, MergeOptions merging,
                                CheckoutOptions& checkout, Outcome& outcome) {
  IndexLock lock(repo, Extent::cone);
  checkNothingStaged(repo, lock.entries());
  merging.isForWorkTree = true;
  Merge merge = mergeCommits(repo, ours, theirs, "HEAD", label, merging);
  report(merge, outcome);
  if (merging.failOnConflict && !merge.isClean()) return std::nullopt;
  CheckoutTarget target = targetOfMerge(repo, merge, checkout);
  // An abort would take such an edit for the merge's, and discard it.
  target.refusesSameEdit = true;
  checkOut(repo, target, checkout, outcome);
  lock.commit();
  return merge;
}

/** Leaves HEAD where it is, and no sign of the other side but the message for the next commit. */
void squashInto(Repo& repo, const Oid& ours, const Oid& theirs, bool isBehind,
                const MergeOrder& order, const MergeOptions& merging, CheckoutOptions& checkout,
                MergeOutcome& outcome) {
  const std::string message =
      order.commit.message ? *order.commit.message + "\n" : squashMessage(repo, ours, theirs);
  outcome.willCommit = false;
  outcome.squashes = true;
  if (isBehind) {
    IndexLock lock(repo, Extent::cone);
    checkOut(repo, {.tree = treeOfCommit(repo, theirs)}, checkout, outcome);
    lock.commit();
  } else {
    const auto merge = mergeFiles(repo, ours, theirs, order.revision, merging, checkout, outcome);
    if (!merge) return;
    if (!merge->isClean()) noteMergeUnderWay(repo, *merge, "");
  }
  writeStateFile(repo, "SQUASH_MSG", message);
  outcome.status = outcome.hasConflict ? "conflicts" : "uncommitted";
  if (outcome.hasConflict && reuseResolutions(repo)) outcome.conflicts = unmergedEntries(repo);
}

/** True if that ends the job. */
bool stashesFirst(Repo& repo, const MergeOrder& order, MergeOutcome& outcome) {
  Outcome stashed = makeAutostash(repo, order.commit.author, order.commit.committer);
  if (!stashed.refusal.empty()) failBlocked(stashed.refusal, std::move(stashed.blocked));
  if (stashed.oid) outcome.status = "stashed";
  return stashed.oid.has_value();
}

void mergeInto(Repo& repo, MergeOrder order, const MergeOptions& merging, CheckoutOptions& checkout,
               MergeOutcome& outcome) {
  workTreeOf(repo, "a merge");
  checkNothingUnderWay(repo);
  if (order.revision == "FETCH_HEAD" && !takeFetchHead(repo, order)) order.revision = "HEAD";
  const Oid theirs = resolveCommit(repo, order.revision);
  const ResolvedRef head = followReference(repo, "HEAD");
  const std::string branch = shortBranchName(head.name);
  const BranchMergeRules rules = mergeRulesFor(repo, branch);
  outcome.willCommit = order.willCommit.value_or(rules.commits);
  const bool squashes = order.squash.value_or(rules.squashes);
  if (squashes && !head.oid) {
    fail(Code::UnbornBranch, Category::Merge, "cannot squash into a branch that has no commit");
  }
  if (!head.oid) return fastForward(repo, head, theirs, order, checkout, outcome);
  const std::string mode = fastForwardMode(repo, order, rules);
  const auto bases = mergeBases(repo, *head.oid, {theirs});
  const bool hasTheirs = bases == std::vector{theirs};
  const bool isBehind = bases == std::vector{*head.oid};
  const bool isRefused = (mode == "only" || order.refusesDiverged) && !hasTheirs && !isBehind;
  if (!isRefused || !order.refusesDiverged) setStateRef(repo, "ORIG_HEAD", *head.oid);
  if (isRefused) {
    fail(Code::NonFastForward, Category::Merge,
         "cannot fast-forward: the histories have diverged, and need a merge or a rebase");
  }
  if (hasTheirs) {
    outcome.status = "up-to-date";
    outcome.oid = head.oid;
    return;
  }
  if (bases.empty() && !order.allowUnrelatedHistories.value_or(rules.allowsUnrelated)) {
    fail(Code::Invalid, Category::Merge,
         "the histories are unrelated; `allowUnrelatedHistories` merges them");
  }
  if (order.autostash.value_or(rules.autostashes) && stashesFirst(repo, order, outcome)) return;
  if (squashes) {
    return squashInto(repo, *head.oid, theirs, isBehind, order, merging, checkout, outcome);
  }
  if (isBehind && mode != "never") {
    return fastForward(repo, head, theirs, order, checkout, outcome);
  }
  cleanupMode(repo);
  if (outcome.willCommit) {
    formatIdentity(repo, order.commit.author);
    formatIdentity(repo, order.commit.committer);
  }
  outcome.message = mergeMessage(
      repo, {order.revision, order.source, branch, order.commit.message, rules.logLength});
  const auto merge =
      mergeFiles(repo, *head.oid, theirs, order.revision, merging, checkout, outcome);
  if (!merge) return;
  noteMergeUnderWay(repo, *merge, outcome.message);
  writeStateFile(repo, "MERGE_MODE", mode == "never" ? "no-ff" : "");
  writeStateFile(repo, "MERGE_HEAD", hex(theirs) + "\n");
  outcome.status = merge->isClean() ? "uncommitted" : "conflicts";
  if (!merge->isClean() && reuseResolutions(repo)) outcome.conflicts = unmergedEntries(repo);
  if (!merge->isClean() || !outcome.willCommit || !order.commits) return;
  CommitOrder commit = order.commit;
  commit.message = outcome.message;
  outcome.oid = commitIndex(repo, commit).oid;
  if (outcome.oid) outcome.status = "merged";
}

MergeOutcome mergeBranch(Repo& repo, const MergeOrder& order, const MergeOptions& merging,
                         CheckoutOptions checkout) {
  MergeOutcome outcome;
  const auto origin = findStateRef(repo, "ORIG_HEAD");
  Outcome refused = attempt([&](Outcome&) {
    try {
      mergeInto(repo, order, merging, checkout, outcome);
    } catch (const Absence&) {
      // The merge has not begun, so it leaves no trace.
      if (origin) setStateRef(repo, "ORIG_HEAD", *origin);
      if (!origin) removeStateRefs(repo, {"ORIG_HEAD"});
      throw;
    }
  });
  outcome.refusal = std::move(refused.refusal);
  outcome.blocked = std::move(refused.blocked);
  return outcome;
}

/** As `git reset --merge`: only what is staged goes back, so that earlier local changes stay. */
Outcome abortMerge(Repo& repo, CheckoutOptions checkout, const Identity& who) {
  workTreeOf(repo, "aborting a merge");
  const bool merges = hasStateFile(repo, "MERGE_HEAD") || hasStateFile(repo, "SQUASH_MSG");
  if (!merges && !findStateRef(repo, "CHERRY_PICK_HEAD") && !findStateRef(repo, "REVERT_HEAD")) {
    fail(Code::NotFound, Category::Merge, "there is no merge, cherry-pick or revert to abort");
  }
  if (!merges && hasStateFile(repo, "sequencer")) {
    fail(Code::Unsupported, Category::Merge,
         "several commits are being applied; end that with `abort` or `git cherry-pick --abort`");
  }
  return attempt([&](Outcome& outcome) {
    IndexLock lock(repo, Extent::cone);
    checkOut(repo, {.tree = headTree(repo), .discardsStaged = true}, checkout, outcome);
    lock.commit();
    const auto autostash = merges ? shelveAutostash(repo) : std::nullopt;
    noteResetToHead(repo, merges ? "HEAD" : hex(resolveCommit(repo, "HEAD")), who);
    restoreAutostash(repo, autostash);
  });
}

}  // namespace

void registerBranchMerges(Exports& exports) {
  exports.ordered("mergeIntoHead", kGiven<mergeBranch>);
  exports.ordered("abortMerge", abortMerge);
}

}  // namespace craggy
