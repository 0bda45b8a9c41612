// The steps of a rebase, and its end.
#include "commands/merging/rebase.h"

#include "commands/commits.h"
#include "commands/merging/applying.h"
#include "commands/merging/autostash.h"
#include "commands/merging/rebase_followers.h"
#include "commands/merging/rerere.h"
#include "format/commit_format.h"
#include "refs/notes.h"
#include "refs/ref_updates.h"
#include "refs/revisions.h"
#include "runtime/exports.h"
#include "worktree/head.h"

namespace craggy {
namespace {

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

}  // namespace

void registerRebase(Exports& exports) {
  registerRebaseStart(exports);
  exports.ordered("rebaseNext", rebaseNext);
  exports.ordered("rebaseIndex", rebaseIndex);
  exports.ordered("rebaseSigns", rebaseSigns);
  exports.ordered("rebaseRewritten", rebaseRewritten);
  exports.ordered("rebaseDraft", rebaseDraft);
  exports.ordered("rebaseCommit", rebaseCommit, OnCache::makesHistory);
  exports.ordered("rebaseFinish", rebaseFinish, OnCache::makesHistory);
  exports.ordered("rebaseAbort", rebaseAbort);
}

}  // namespace craggy
