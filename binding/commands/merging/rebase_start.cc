// Planning a rebase and beginning it, or taking up one that is under way.
#include "commands/merging/applying.h"
#include "commands/merging/rebase.h"
#include "commands/merging/rebase_followers.h"
#include "commands/merging/rebase_picks.h"
#include "config/config.h"
#include "config/known_settings.h"
#include "format/file_traits.h"
#include "refs/given_names.h"
#include "refs/revisions.h"
#include "refs/state_refs.h"
#include "worktree/head.h"
#include "worktree/scan.h"

namespace craggy {
namespace {

struct RebaseRequest {
  std::string branch;
  std::string upstream;
  std::optional<std::string> onto;
  bool inmemory = false;
  bool quiet = false;
  /** How reflog entries start. */
  std::optional<std::string> action;
  /**
   * As `git rebase`: obeys rebase.*, leaves out commits whose patch the upstream has, and keeps
   * those that were empty at first. It takes over what MERGE_AUTOSTASH names.
   */
  bool picksAsGit = false;
  /** The setting that asks for merges to be made again, if it is not rebase.rebaseMerges. */
  std::optional<std::string> keepsMerges;
  bool signs = false;

  void describe(auto& field) {
    field("branch", branch);
    field("upstream", upstream);
    field("onto", onto);
    field("inmemory", inmemory);
    field("quiet", quiet);
    field("action", action);
    field("picksAsGit", picksAsGit);
    field("keepsMerges", keepsMerges);
    field("signs", signs);
  }
};

std::unique_ptr<Rebase> rebaseNew(Repo& /*repo*/) {
  return std::make_unique<Rebase>();
}

std::unique_ptr<Rebase> rebaseOpen(Repo& repo) {
  auto state = readRebaseState(repo);
  if (!state) return nullptr;
  auto rebase = std::make_unique<Rebase>();
  rebase->state = std::move(*state);
  return rebase;
}

Outcome rebaseStart(Repo& repo, Rebase& rebase, const RebaseRequest& request,
                    CheckoutOptions checkout, const Identity& who) {
  const Position from = resolvePosition(repo, request.branch);
  const std::string onto = request.onto.value_or(request.upstream);
  RebaseState& state =
      rebase.state = {from.branch, from.commit, resolveCommit(repo, onto), request.signs};
  if (request.action) rebase.action = *request.action;
  rebase.picksAsGit = request.picksAsGit;
  const Oid upstream = resolveCommit(repo, request.upstream);
  if (request.picksAsGit) {
    refuseSettings(repo, "rebase");
    if (hasMergeToPick(repo, from.commit, upstream)) {
      refuseSettings(repo, "rebase-merges");
      if (request.keepsMerges) {
        failRebase(
            Code::Unsupported,
            *request.keepsMerges + " is 'merges', and only git rebases a merge; give a mode");
      }
    }
  }
  std::vector<Oid> picks = commitsToPick(repo, from.commit, upstream);
  if (request.picksAsGit) dropApplied(repo, picks, commitsToPick(repo, upstream, from.commit));
  for (const Oid& commit : picks) {
    state.todo.push_back("pick " + hex(commit) + " # " + changeOf(repo, commit, 0).subject);
  }
  if (request.picksAsGit) {
    if (configBool(repo, "rebase.updateRefs") == true) planFollowers(repo, state);
    state.autostash = findStateRef(repo, "MERGE_AUTOSTASH");
  }
  if (request.inmemory) {
    rebase.tipInMemory = state.onto;
    return {};
  }
  workTreeOf(repo, "a rebase without `inmemory`");
  if (isRebasing(repo)) failRebase(Code::Exists, "a rebase is under way already");
  if (hasStateFile(repo, "MERGE_HEAD")) failRebase(Code::Unmerged, "a merge is under way");
  for (const char* name : {"CHERRY_PICK_HEAD", "REVERT_HEAD"}) {
    if (findStateRef(repo, name))
      failRebase(Code::Unmerged, "a cherry-pick or a revert is under way");
  }
  checkBranchIsFree(repo, from);
  return attempt([&](Outcome& outcome) {
    IndexLock lock(repo, Extent::cone);
    checkWorkTreeIsClean(repo, lock.entries());
    checkOut(repo, {.tree = resolveTree(repo, hex(state.onto))}, checkout, outcome);
    if (checkout.isDryRun()) return;
    lock.commit();
    createRebaseState(repo, state, request.quiet);
    updateReference(repo, {.name = "HEAD",
                           .target = state.onto,
                           .expected = followReference(repo, "HEAD").oid,
                           .message = rebase.action + " (start): checkout " + onto,
                           .who = who});
  });
}

Outcome rebaseCheckClean(Repo& repo) {
  workTreeOf(repo, "a rebase");
  return attempt([&](Outcome&) { checkWorkTreeIsClean(repo, loadIndex(repo, Extent::cone)); });
}

}  // namespace

void checkWorkTreeIsClean(Repo& repo, Entries& index) {
  checkNothingStaged(repo, index);
  std::vector<std::string> paths;
  for (WorkTreeChange& change : scanWorkTree(repo, index, {}, {.looksAtSubmodules = false})) {
    const IndexEntry* entry = index.find(change.path);
    if (!entry || entry->mode != kModeSubmodule) paths.push_back(std::move(change.path));
  }
  if (!paths.empty())
    failBlocked("the work tree has changes that are not staged", std::move(paths));
}

void registerRebaseStart(Exports& exports) {
  exports.ordered("rebaseNew", rebaseNew, OnCache::asItIs);
  exports.ordered("rebaseOpen", rebaseOpen);
  exports.ordered("rebaseStart", kGiven<rebaseStart>);
  exports.ordered("rebaseCheckClean", rebaseCheckClean);
}

}  // namespace craggy
