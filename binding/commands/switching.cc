// The checkouts and resets that JavaScript calls.

#include "commands/committing.h"
#include "commands/merging/autostash.h"
#include "commands/submodule_following.h"
#include "config/config.h"
#include "config/job_hooks.h"
#include "format/lines.h"
#include "history/reachability.h"
#include "platform/folder.h"
#include "platform/lock_file.h"
#include "refs/given_names.h"
#include "refs/ref_updates.h"
#include "refs/revision_lookups.h"
#include "refs/revisions.h"
#include "refs/state_refs.h"
#include "refs/worktree_heads.h"
#include "runtime/exports.h"
#include "worktree/checkout.h"
#include "worktree/head.h"

namespace craggy {
namespace {

constexpr std::string_view kBranches = "refs/heads/";

std::optional<std::string> branchNamed(Repo& repo, const std::string& revision) {
  if (revision == "HEAD" || revision == "@") return readReference(repo, "HEAD").symbolicTarget;
  if (revision.starts_with("@{-") && revision.ends_with('}')) {
    checkUrlRewrites(repo);
    const auto full = selectedReference(repo, revision);
    return full && full->starts_with(kBranches) ? full : std::nullopt;
  }
  const std::string full =
      revision.starts_with(kBranches) ? revision : std::string(kBranches) + revision;
  if (isReferenceName(full) && findReference(repo, full)) return full;
  return std::nullopt;
}

void checkOutAndWrite(Repo& repo, const CheckoutTarget& target, CheckoutOptions& options,
                      Outcome& outcome) {
  Index& index = *indexOf(repo);
  const bool loads = !options.has("noRefresh") || !index.isRead();
  const Extent extent = target.index || !loads ? Extent::whole : Extent::cone;
  if (!options.updatesIndex()) {
    index.load(repo, extent, loads);
    return checkOut(repo, target, options, outcome);
  }
  IndexLock lock(repo, index, extent, loads);
  checkOut(repo, target, options, outcome);
  lock.commit();
}

Outcome checkoutTree(Repo& repo, const std::string& revision, CheckoutOptions options,
                     bool mayRecurse) {
  if (revision == "HEAD" && !headTree(repo)) {
    fail(Code::UnbornBranch, Category::Reference, "HEAD has no commit to check out yet");
  }
  const CheckoutTarget target{.tree = resolveTree(repo, revision)};
  return attempt([&](Outcome& outcome) {
    std::optional<SubmoduleFollowing> submodules;
    if (mayRecurse && options.updatesIndex()) submodules.emplace(repo, target, options);
    checkOutAndWrite(repo, target, options, outcome);
    if (submodules) submodules->carryOut();
  });
}

Outcome checkoutIndex(Repo& repo, std::optional<Used<IndexResource>> given,
                      CheckoutOptions options) {
  Index& index = given ? *(*given)->index : *indexOf(repo);
  const CheckoutTarget target{.index = &index.load(repo, Extent::whole, !options.has("noRefresh"))};
  return attempt([&](Outcome& outcome) { checkOutAndWrite(repo, target, options, outcome); });
}

Outcome checkout(Repo& repo, const std::string& revision, CheckoutOptions options,
                 const Identity& who) {
  const Position position = resolvePosition(repo, revision);
  checkBranchIsFree(repo, position);
  const Ref head = readReference(repo, "HEAD");
  const CheckoutTarget target{.tree = resolveTree(repo, hex(position.commit))};
  return attempt([&](Outcome& outcome) {
    const SubmoduleFollowing submodules(repo, target, options);
    checkOutAndWrite(repo, target, options, outcome);
    if (options.isDryRun()) return;
    const std::string from =
        head.symbolicTarget ? shortBranchName(*head.symbolicTarget) : hex(head.oid.value_or(Oid{}));
    const std::string to = shortBranchName(position.branch.value_or(revision));
    moveHead(repo, position, reflogAction("checkout: moving from " + from + " to " + to), who);
    clearMergeState(repo);
    submodules.carryOut();
  });
}

Outcome reset(Repo& repo, const std::string& revision, const std::string& mode,
              CheckoutOptions options, const Identity& who) {
  const Oid commit = resolveCommit(repo, revision);
  const Oid tree = resolveTree(repo, hex(commit));
  const ResolvedRef head = followReference(repo, "HEAD");
  return attempt([&](Outcome& outcome) {
    std::optional<SubmoduleFollowing> submodules;
    if (mode != "soft") {
      workTreeOf(repo, "a " + mode + " reset");
      IndexLock lock(repo, Extent::cone);
      options.strategy = {"force"};
      if (mode == "hard") submodules.emplace(repo, CheckoutTarget{.tree = tree}, options);
      if (mode == "hard") checkOut(repo, {.tree = tree}, options, outcome);
      if (mode == "mixed") {
        resetEntries(repo, lock.entries(), tree);
        noteIndexChange(repo, IndexChange::skipBits);
      }
      lock.commit();
    } else if (hasStateFile(repo, "MERGE_HEAD") || loadIndex(repo, Extent::cone).hasConflicts()) {
      fail(Code::Unmerged, Category::Index, "cannot do a soft reset in the middle of a merge");
    }
    updateReference(repo, {.name = head.name,
                           .target = commit,
                           .expected = head.oid.value_or(Oid{}),
                           .message = resetMessage(revision),
                           .who = who,
                           .isThroughHead = true});
    if (head.oid) setStateRef(repo, "ORIG_HEAD", *head.oid);
    clearMergeState(repo);
    if (submodules) submodules->carryOut();
  });
}

void resetPath(Repo& repo, const std::vector<std::string>& pathspec,
               const std::optional<std::string>& revision) {
  const auto tree = revision ? std::optional(resolveTree(repo, *revision)) : std::nullopt;
  IndexLock lock(repo, Extent::cone);
  resetEntries(repo, lock.entries(), tree, Pathspec::ofPatterns(pathspec));
  noteIndexChange(repo, IndexChange::skipBits);
  lock.commit();
}

}  // namespace

Oid resolveCommitOrBase(Repo& repo, const std::string& revision, Category category) {
  const size_t dots = revision.find("...");
  const bool searches = revision.starts_with(":/") || revision.find("^{/") < dots;
  if (dots == revision.npos || searches) return resolveCommit(repo, revision);
  const auto side = [&](const std::string& part) {
    return resolveCommit(repo, part.empty() ? "HEAD" : part);
  };
  const auto bases =
      mergeBases(repo, side(revision.substr(0, dots)), {side(revision.substr(dots + 3))});
  if (bases.size() != 1)
    fail(Code::Invalid, category, "'" + revision + "' needs exactly one merge base");
  return bases[0];
}

Position resolvePosition(Repo& repo, const std::string& revision) {
  const auto branch = branchNamed(repo, revision);
  return {resolveCommitOrBase(repo, branch.value_or(revision)), branch};
}

void checkBranchIsFree(Repo& repo, const Position& position) {
  if (!position.branch || readReference(repo, "HEAD").symbolicTarget == position.branch) return;
  auto use = pendingUseOf(repo, *position.branch, {.onlyDetached = true, .skipsOwn = true});
  for (const Location& worktree : worktreesOn(repo, *position.branch)) {
    if (worktree.workdir) use = "checked out at '" + *worktree.workdir + "'";
  }
  if (!use) return;
  fail(Code::Error, Category::Worktree, "'" + shortBranchName(*position.branch) + "' is " + *use);
}

void moveHead(Repo& repo, const Position& position, const std::string& message,
              const Identity& who) {
  RefUpdate update{
      .name = "HEAD", .symbolicTarget = position.branch, .message = message, .who = who};
  if (!position.branch) update.target = position.commit;
  updateReference(repo, update);
}

std::string shortBranchName(std::string_view name) {
  if (!takePrefix(name, kBranches)) takePrefix(name, "refs/remotes/");
  return std::string(name);
}

std::string statePath(Repo& repo, const std::string& name) {
  return repo.gitDir() + name;
}

bool hasStateFile(Repo& repo, const std::string& name) {
  return platform::stampOf(statePath(repo, name)).exists();
}

void writeStateFile(Repo& repo, const std::string& name, std::string_view content) {
  replaceFile(statePath(repo, name), content);
}

void clearMergeState(Repo& repo) {
  shelveAutostash(repo);
  // git's list of picks or reverts goes with its last one.
  if (findStateRef(repo, "CHERRY_PICK_HEAD") || findStateRef(repo, "REVERT_HEAD")) {
    const std::string todo = platform::readFile(statePath(repo, "sequencer/todo")).value_or("");
    const bool isLast = !todo.empty() && trimmed(todo).find('\n') == std::string_view::npos;
    if (isLast) platform::removeTree(statePath(repo, "sequencer"));
  }
  for (const char* name : {"MERGE_HEAD", "MERGE_MSG", "MERGE_MODE", "MERGE_RR", "SQUASH_MSG"}) {
    platform::removePath(statePath(repo, name));
  }
  removeStateRefs(repo, {"AUTO_MERGE", "CHERRY_PICK_HEAD", "REVERT_HEAD"});
}

void registerSwitching(Exports& exports) {
  exports.ordered("checkoutTree", kGiven<checkoutTree>);
  exports.ordered("checkoutIndex", kGiven<checkoutIndex>);
  exports.ordered("checkout", kGiven<checkout>);
  exports.ordered("reset", kGiven<reset>);
  exports.ordered("resetPath", kGiven<resetPath>);
}

}  // namespace craggy
