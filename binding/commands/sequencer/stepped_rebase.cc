// Rugged's `Rebase`, whose caller takes each step: on disk, where git can take over, or in memory.
#include "commands/commits.h"
#include "commands/merging/applying.h"
#include "commands/merging/rerere.h"
#include "commands/sequencer/rebase_ends.h"
#include "commands/sequencer/rebase_followers.h"
#include "commands/sequencer/rebase_picks.h"
#include "commands/sequencer/wording.h"
#include "refs/given_names.h"
#include "refs/notes.h"
#include "refs/ref_updates.h"
#include "refs/revisions.h"
#include "worktree/head.h"

namespace craggy {
namespace {

struct Rebase final : Resource {
  size_t nativeSize() const override { return 1024 + (index ? 160 * index->entries().size() : 0); }

  SequenceState state;
  bool isOver = false;
  std::string action = reflogAction("rebase");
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

  void describe(auto& field) {
    field("branch", branch);
    field("upstream", upstream);
    field("onto", onto);
    field("inmemory", inmemory);
    field("quiet", quiet);
  }
};

[[noreturn]] void failNoPlainPick(const std::string& feature) {
  failRebase(Code::Unsupported, "this rebase uses " + feature +
                                    "; go on with `repo.continue()` or `git rebase --continue`");
}

std::optional<SequenceState> readPlainRebase(Repo& repo) {
  auto state = readRebaseState(repo);
  if (!state) return state;
  for (const char* name : {"amend", "current-fixups", "squash-onto", "signoff", "craggy-landing"}) {
    if (hasStateFile(repo, std::string(kRebaseFolder) + "/" + name))
      failNoPlainPick(std::string("'") + name + "'");
  }
  if (!state->rules.mergeFlags.empty()) failNoPlainPick("git's -X options");
  return state;
}

Oid pickedBy(Repo& repo, const std::string& line) {
  const std::string action = actionOfLine(line);
  if (action != "pick") failNoPlainPick("the command '" + action + "'");
  return parseStep(repo, line).commit.value_or(Oid{});
}

void saveRebaseProgress(Repo& repo, const SequenceState& state) {
  if (!state.open) clearMergeState(repo);
  Landing landing;
  describeRebase(state, landing);
  writeLandingState(repo, landing);
}

/** On disk it is read for every step, since git may have taken some. */
SequenceState& stateOf(Repo& repo, Rebase& rebase) {
  if (!rebase.isOver && rebase.tipInMemory) return rebase.state;
  auto state = rebase.isOver ? std::nullopt : readPlainRebase(repo);
  if (!state || state->originalHead != rebase.state.originalHead ||
      state->onto != rebase.state.onto) {
    failRebase(Code::NotFound, "this rebase is over");
  }
  return rebase.state = std::move(*state);
}

std::unique_ptr<Rebase> rebaseNew(Repo& /*repo*/) {
  return std::make_unique<Rebase>();
}

std::unique_ptr<Rebase> rebaseOpen(Repo& repo) {
  auto state = readPlainRebase(repo);
  if (!state) return nullptr;
  auto rebase = std::make_unique<Rebase>();
  rebase->state = std::move(*state);
  return rebase;
}

Outcome rebaseStart(Repo& repo, Rebase& rebase, const RebaseRequest& request,
                    CheckoutOptions checkout, const Identity& who) {
  const Position from = resolvePosition(repo, request.branch);
  const std::string onto = request.onto.value_or(request.upstream);
  SequenceState& state = rebase.state = {.originalHead = from.commit,
                                         .branch = from.branch,
                                         .onto = resolveCommit(repo, onto),
                                         .isQuiet = request.quiet};
  for (const Oid& commit :
       commitsToPick(repo, from.commit, {resolveCommit(repo, request.upstream)})) {
    state.todo.push_back(formatStep(repo, {"pick", commit}));
  }
  if (request.inmemory) {
    rebase.tipInMemory = state.onto;
    return {};
  }
  workTreeOf(repo, "a rebase without `inmemory`");
  checkRebaseMayStart(repo);
  checkBranchIsFree(repo, from);
  return attempt([&](Outcome& outcome) {
    IndexLock lock(repo, Extent::cone);
    checkWorkTreeIsClean(repo, lock.entries());
    const Oid tree = treeOfCommit(repo, state.onto);
    checkOut(repo, {.tree = tree}, checkout, outcome);
    if (checkout.isDryRun()) return;
    lock.commit();
    Landing landing{.baseline = tree,
                    .tree = tree,
                    .head = followReference(repo, "HEAD").oid.value_or(Oid{}),
                    .moves = {{state.onto, rebase.action + " (start): checkout " + onto}}};
    foundRebase(state, landing);
    describeRebase(state, landing);
    land(repo, landing, checkout, who);
  });
}

Oid tipOf(Repo& repo, const Rebase& rebase) {
  return rebase.tipInMemory ? *rebase.tipInMemory : resolveCommit(repo, "HEAD");
}

Outcome takeStep(Repo& repo, Rebase& rebase, const MergeOptions& merging,
                 CheckoutOptions& checkout) {
  SequenceState& state = stateOf(repo, rebase);
  if (placeFollowers(repo, state, tipOf(repo, rebase))) saveRebaseProgress(repo, state);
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
    outcome.oid = change.commit;
    auto [author, message] = authoredOf(repo, change.commit);
    if (!rebase.tipInMemory) message = messageWithConflicts(repo, message);
    state.open = {change.commit, std::move(message), std::move(author)};
    state.takeLine();
    if (rebase.tipInMemory) return;
    saveRebaseProgress(repo, state);
    if (outcome.hasConflict) reuseResolutions(repo);
  });
}

Outcome rebaseNext(Repo& repo, Rebase& rebase, const MergeOptions& merging,
                   CheckoutOptions checkout) {
  return foreseeing(
      repo, [&] { return takeStep(repo, rebase, merging, checkout); },
      [&](Needs& needs) {
        std::vector<Oid> picks;
        for (const std::string& line : rebase.state.todo) {
          if (actionOfLine(line) != "pick") continue;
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
  if (!stateOf(repo, rebase).open) {
    failRebase(Code::Invalid, "there is no step to commit: call `next` first");
  }
  return rebase.tipInMemory ? *rebase.index : *indexOf(repo);
}

bool rebaseSigns(Repo& /*repo*/, Rebase& rebase) {
  return rebase.state.rules.signs;
}

/** The bytes of this step's commit. Empty if the step is dropped, or has conflicts. */
Bytes rebaseDraft(Repo& repo, Rebase& rebase, CommitRequest request) {
  const Entries& index = indexOfStep(repo, rebase).load(repo, Extent::cone);
  if (index.hasConflicts()) return {};
  const Oid tree = writeIndexTree(repo, index);
  const Oid parent = tipOf(repo, rebase);
  const Change change = changeOf(repo, rebase.state.open.value().commit, 0);
  if (tree == resolveTree(repo, hex(parent))) return {};
  request.amends = change.commit;
  request.tree = hex(tree);
  request.parents = {hex(parent)};
  return Bytes(formatCommit(repo, request));
}

/** `signedDraft` is the commit that `rebaseDraft` gave, signed and stored. */
Outcome rebaseCommit(Repo& repo, Rebase& rebase, const CommitRequest& request,
                     const std::optional<Oid>& signedDraft) {
  Index& index = indexOfStep(repo, rebase);
  SequenceState& state = rebase.state;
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
  if (outcome.oid) state.rewritten.emplace_back(state.open.value().commit, *outcome.oid);
  state.open.reset();
  if (!rebase.tipInMemory) saveRebaseProgress(repo, state);
  return outcome;
}

std::string rebaseRewritten(Repo& /*repo*/, Rebase& rebase) {
  return rewrittenLines(rebase.state);
}

Outcome rebaseFinish(Repo& repo, Rebase& rebase, const std::optional<std::string>& notesRef,
                     const Identity& who) {
  SequenceState& state = stateOf(repo, rebase);
  placeFollowers(repo, state, tipOf(repo, rebase));
  if (!state.todo.empty()) {
    failRebase(Code::Invalid, "the rebase has steps left, whose commits would be lost: " +
                                  std::to_string(state.todo.size()));
  }
  return attempt([&](Outcome& outcome) {
    const Oid tip = tipOf(repo, rebase);
    const bool isOnDisk = !rebase.tipInMemory;
    if (isOnDisk && state.open) checkWorkTreeIsClean(repo, loadIndex(repo, Extent::cone));
    if (notesRef) {
      copyNotes(repo, *notesRef, state.rewritten, "notes copy", who, who);
    } else if (isOnDisk) {
      for (const std::string& ref : notesToRewrite(repo, "rebase"))
        copyNotes(repo, ref, state.rewritten, "notes copy", who, who);
    }
    if (isOnDisk) finishRebase(repo, state, tip, rebase.action, who, outcome);
    rebase.isOver = true;
    outcome.oid = tip;
  });
}

Outcome rebaseAbort(Repo& repo, Rebase& rebase, CheckoutOptions checkout, const Identity& who) {
  stateOf(repo, rebase);
  return attempt([&](Outcome& outcome) {
    if (!rebase.tipInMemory) abortRebase(repo, kRebaseFolder, checkout, who, outcome);
    rebase.isOver = true;
  });
}

}  // namespace

void registerRebase(Exports& exports) {
  exports.ordered("rebaseNew", rebaseNew, OnCache::asItIs);
  exports.ordered("rebaseOpen", rebaseOpen);
  exports.ordered("rebaseStart", kGiven<rebaseStart>);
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
