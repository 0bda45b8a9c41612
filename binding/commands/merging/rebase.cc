// A rebase, a step at a time: in the work tree, where git can take over, or in memory.
#include "commands/commits.h"
#include "commands/merging/applying.h"
#include "commands/merging/autostash.h"
#include "commands/merging/rebase_followers.h"
#include "commands/merging/rebase_picks.h"
#include "commands/merging/rebase_state.h"
#include "commands/merging/rerere.h"
#include "config/config.h"
#include "config/known_settings.h"
#include "format/commit_format.h"
#include "format/file_traits.h"
#include "refs/given_names.h"
#include "refs/notes.h"
#include "refs/ref_updates.h"
#include "refs/revisions.h"
#include "refs/state_refs.h"
#include "runtime/exports.h"
#include "worktree/head.h"
#include "worktree/scan.h"

namespace craggy {
namespace {

struct Rebase final : Resource {
  size_t nativeSize() const override { return 1024 + (index ? 160 * index->entries().size() : 0); }

  RebaseState state;
  bool isOver = false;
  std::string action = reflogAction("rebase");
  bool picksAsGit = false;
  /** The last new commit, for a rebase in memory. On disk it is HEAD. */
  std::optional<Oid> tipInMemory;
  std::shared_ptr<Index> index;
};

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

[[noreturn]] void failRebase(Code code, const std::string& message) {
  fail(code, Category::Rebase, message);
}

/** On disk it is read for every step, since git may have taken some. */
RebaseState& stateOf(Repo& repo, Rebase& rebase) {
  if (!rebase.isOver && rebase.tipInMemory) return rebase.state;
  auto state = rebase.isOver ? std::nullopt : readRebaseState(repo);
  if (!state || state->originalHead != rebase.state.originalHead ||
      state->onto != rebase.state.onto) {
    failRebase(Code::NotFound, "this rebase is over");
  }
  return rebase.state = std::move(*state);
}

Oid tipOf(Repo& repo, const Rebase& rebase) {
  return rebase.tipInMemory ? *rebase.tipInMemory : resolveCommit(repo, "HEAD");
}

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

Outcome takeStep(Repo& repo, Rebase& rebase, const MergeOptions& merging,
                 CheckoutOptions& checkout) {
  RebaseState& state = stateOf(repo, rebase);
  if (placeFollowers(state, tipOf(repo, rebase))) saveRebaseProgress(repo, state);
  if (state.todo.empty()) return {};
  const Change change = changeOf(repo, pickedBy(repo, state.todo.front()), 0);
  return attempt([&](Outcome& outcome) {
    if (rebase.tipInMemory) {
      const Merge merge =
          pickChange(repo, change, treeOfCommit(repo, *rebase.tipInMemory), merging);
      report(merge, outcome);
      if (merging.failOnConflict && !merge.isClean()) return;
      rebase.index = std::make_shared<Index>(indexOfMerge(repo, merge));
    } else if (!applyToWorkTree(repo, change, merging, checkout, outcome)) {
      return;
    }
    outcome.oid = state.current = change.commit;
    state.done.push_back(std::move(state.todo.front()));
    state.todo.erase(state.todo.begin());
    if (rebase.tipInMemory) return;
    saveRebaseProgress(repo, state);
    if (outcome.hasConflict && reuseResolutions(repo) && rebase.picksAsGit) {
      outcome.conflicts = unmergedEntries(repo);
    }
  });
}

Outcome rebaseNext(Repo& repo, Rebase& rebase, const MergeOptions& merging,
                   CheckoutOptions checkout) {
  return foreseeing(
      repo, [&] { return takeStep(repo, rebase, merging, checkout); },
      [&](Needs& needs) {
        std::vector<Oid> picks;
        for (const std::string& line : rebase.state.todo) {
          if (line.starts_with(kUpdateRef)) continue;
          needs.attempt([&] { picks.push_back(pickedBy(repo, line)); });
        }
        addChanges(repo, needs, picks, treeOfCommit(repo, tipOf(repo, rebase)));
      });
}

std::unique_ptr<IndexResource> rebaseIndex(Repo& repo, Rebase& rebase) {
  stateOf(repo, rebase);
  if (!rebase.tipInMemory) failRebase(Code::Invalid, "a rebase on disk uses `repo.index()`");
  if (!rebase.index) failRebase(Code::Invalid, "there is no index before `next` is called");
  return std::make_unique<IndexResource>(rebase.index);
}

Index& indexOfStep(Repo& repo, Rebase& rebase) {
  if (!stateOf(repo, rebase).current) {
    failRebase(Code::Invalid, "there is no step to commit: call `next` first");
  }
  return rebase.tipInMemory ? *rebase.index : *indexOf(repo);
}

bool rebaseSigns(Repo& /*repo*/, Rebase& rebase) {
  return rebase.state.signs;
}

/** The bytes of this step's commit. Empty if the step is dropped, or has conflicts. */
Bytes rebaseDraft(Repo& repo, Rebase& rebase, CommitRequest request) {
  const Entries& index = indexOfStep(repo, rebase).load(repo, Extent::cone);
  if (index.hasConflicts()) return {};
  const Oid tree = writeIndexTree(repo, index);
  const Oid parent = tipOf(repo, rebase);
  const Change change = changeOf(repo, *rebase.state.current, 0);
  const bool staysEmpty = rebase.picksAsGit && change.before == change.after;
  if (tree == resolveTree(repo, hex(parent)) && !staysEmpty) return {};
  request.amends = change.commit;
  request.tree = hex(tree);
  request.parents = {hex(parent)};
  return Bytes(formatCommit(repo, request));
}

/** `signedDraft` is the commit that `rebaseDraft` gave, signed and stored. */
Outcome rebaseCommit(Repo& repo, Rebase& rebase, const CommitRequest& request,
                     const std::optional<Oid>& signedDraft) {
  Index& index = indexOfStep(repo, rebase);
  RebaseState& state = rebase.state;
  // Under the lock, so that a resolution that is only in memory reaches the file too.
  IndexLock lock(repo, index, Extent::cone);
  Outcome outcome{.conflicts = formatConflicts(lock.entries())};
  if (!outcome.conflicts.empty()) return outcome;
  const Oid parent = tipOf(repo, rebase);
  if (signedDraft) {
    outcome.oid = signedDraft;
  } else if (const Bytes draft = rebaseDraft(repo, rebase, request); !draft.empty()) {
    outcome.oid = writeObject(repo, ObjectType::Commit, draft.view());
  } else if (!rebase.tipInMemory) {
    // The step only looks empty if its resolution was not staged.
    outcome = attempt([&](Outcome&) { checkWorkTreeIsClean(repo, lock.entries()); });
    if (!outcome.refusal.empty()) return outcome;
  }
  lock.commit();
  if (!rebase.tipInMemory) recordResolutions(repo);
  if (outcome.oid && rebase.tipInMemory) {
    rebase.tipInMemory = outcome.oid;
  } else if (outcome.oid) {
    updateReference(
        repo, {.name = "HEAD",
               .target = outcome.oid,
               .expected = parent,
               .message = rebase.action + " (pick): " + changeOf(repo, *outcome.oid, 0).subject,
               .who = request.committer});
  }
  if (outcome.oid) state.rewritten.emplace_back(*state.current, *outcome.oid);
  state.current.reset();
  if (!rebase.tipInMemory) saveRebaseProgress(repo, state);
  return outcome;
}

/** What the post-rewrite hook is told. */
std::string rebaseRewritten(Repo& /*repo*/, Rebase& rebase) {
  std::string lines;
  for (const auto& [from, to] : rebase.state.rewritten) {
    lines.append(hex(from)).append(" ").append(hex(to)) += '\n';
  }
  return lines;
}

/** Gives back the changes that were put aside, which may conflict. */
void leaveRebase(Repo& repo, const RebaseState& state, Outcome& outcome) {
  const auto stash = listAutostash(repo, state.autostash);
  removeRebaseState(repo);
  restoreAutostash(repo, stash);
  if (stash) outcome.conflicts = unmergedEntries(repo);
}

Outcome rebaseFinish(Repo& repo, Rebase& rebase, const std::optional<std::string>& notesRef,
                     const Identity& who) {
  RebaseState& state = stateOf(repo, rebase);
  placeFollowers(state, tipOf(repo, rebase));
  if (!state.todo.empty()) {
    failRebase(Code::Invalid, "the rebase has steps left, whose commits would be lost: " +
                                  std::to_string(state.todo.size()));
  }
  return attempt([&](Outcome& outcome) {
    const Oid tip = tipOf(repo, rebase);
    const bool isOnDisk = !rebase.tipInMemory;
    if (isOnDisk && state.current) checkWorkTreeIsClean(repo, loadIndex(repo, Extent::cone));
    if (notesRef) {
      copyNotes(repo, *notesRef, state.rewritten, "notes copy", who);
    } else if (isOnDisk) {
      for (const std::string& ref : notesToRewrite(repo, "rebase"))
        copyNotes(repo, ref, state.rewritten, "notes copy", who);
    }
    if (isOnDisk && state.branch) {
      updateReference(repo, {.name = *state.branch,
                             .target = tip,
                             .expected = state.originalHead,
                             .message = rebase.action + " (finish): " + *state.branch + " onto " +
                                        hex(state.onto),
                             .who = who});
      moveHead(repo, {tip, state.branch},
               rebase.action + " (finish): returning to " + *state.branch, who);
    }
    if (isOnDisk) leaveRebase(repo, state, outcome);
    rebase.isOver = true;
    moveFollowers(repo, state, who);
    outcome.oid = tip;
  });
}

Outcome rebaseAbort(Repo& repo, Rebase& rebase, CheckoutOptions checkout, const Identity& who) {
  const RebaseState& state = stateOf(repo, rebase);
  return attempt([&](Outcome& outcome) {
    if (!rebase.tipInMemory) {
      // The branch stays where it is, even if someone has moved it meanwhile.
      Position home{state.originalHead};
      if (state.branch && findReference(repo, *state.branch))
        home = resolvePosition(repo, *state.branch);
      IndexLock lock(repo, Extent::cone);
      checkout.strategy = {"force"};
      checkOut(repo, {.tree = resolveTree(repo, hex(home.commit)), .keepsUntracked = true},
               checkout, outcome);
      lock.commit();
      moveHead(repo, home,
               reflogAction("rebase") + " (abort): returning to " +
                   home.branch.value_or(hex(home.commit)),
               who);
      leaveRebase(repo, state, outcome);
    }
    rebase.isOver = true;
  });
}

Outcome rebaseCheckClean(Repo& repo) {
  workTreeOf(repo, "a rebase");
  return attempt([&](Outcome&) { checkWorkTreeIsClean(repo, loadIndex(repo, Extent::cone)); });
}

}  // namespace

void registerRebase(Exports& exports) {
  exports.ordered("rebaseNew", rebaseNew, OnCache::asItIs);
  exports.ordered("rebaseOpen", rebaseOpen);
  exports.ordered("rebaseStart", kGiven<rebaseStart>);
  exports.ordered("rebaseNext", rebaseNext);
  exports.ordered("rebaseIndex", rebaseIndex);
  exports.ordered("rebaseCheckClean", rebaseCheckClean);
  exports.ordered("rebaseSigns", rebaseSigns);
  exports.ordered("rebaseRewritten", rebaseRewritten);
  exports.ordered("rebaseDraft", rebaseDraft);
  exports.ordered("rebaseCommit", rebaseCommit, OnCache::makesHistory);
  exports.ordered("rebaseFinish", rebaseFinish, OnCache::makesHistory);
  exports.ordered("rebaseAbort", rebaseAbort);
}

}  // namespace craggy
