// Taking up what is under way, whoever began it: to go on, to skip a step, or to give it up.
#include "commands/committing.h"
#include "commands/merging/applying.h"
#include "commands/merging/autostash.h"
#include "commands/merging/rerere.h"
#include "commands/messages.h"
#include "commands/sequencer/rebase_ends.h"
#include "commands/sequencer/sequence.h"
#include "commands/sequencer/wording.h"
#include "format/lines.h"
#include "refs/ref_updates.h"
#include "refs/revisions.h"
#include "refs/state_refs.h"
#include "runtime/exports.h"
#include "worktree/head.h"

namespace craggy {
namespace {

/** lib/native/operations/sequencer.ts documents it. */
struct Pending : Outcome {
  std::optional<std::string> command;
  bool hasJustStopped = false;
  bool awaitsCommit = false;
  bool signs = false;

  void describe(auto& field) {
    Outcome::describe(field);
    field("command", command);
    field("hasJustStopped", hasJustStopped);
    field("awaitsCommit", awaitsCommit);
    field("signs", signs);
  }
};

/** One that was begun while a rebase had stopped comes before that rebase. */
std::optional<std::string> innermostCommand(Repo& repo) {
  // Where a rebase itself is merging or picking, it names that commit.
  const auto own = isRebasing(repo) ? findStateRef(repo, "REBASE_HEAD") : std::nullopt;
  const auto picked = findStateRef(repo, "CHERRY_PICK_HEAD");
  if (hasStateFile(repo, kPicksFolder) || findStateRef(repo, "REVERT_HEAD") ||
      (picked && picked != own)) {
    return "picks";
  }
  if (hasStateFile(repo, "MERGE_HEAD") && !own) return "merge";
  if (hasStateFile(repo, std::string(kMailFolder) + "/applying")) return "am";
  if (isRebasing(repo)) return "rebase";
  if (hasStateFile(repo, "SQUASH_MSG")) return "squash";
  return findStateRef(repo, "MERGE_AUTOSTASH") ? std::optional("autostash") : std::nullopt;
}

/** First completes what a kill cut short. On the way to an abort, that need not succeed. */
Pending sequencePending(Repo& repo, bool aborts, const Identity& who) {
  workTreeOf(repo, aborts ? "aborting" : "going on");
  Pending pending;
  pending.command = innermostCommand(repo);
  try {
    for (const char* folder : {kPicksFolder, kRebaseFolder, kMailFolder}) {
      pending.hasJustStopped |= completeLanding(repo, folder, aborts, who);
    }
  } catch (const Absence&) {
    throw;
  } catch (const Blocked& blocked) {
    if (!aborts) pending.refusal = blocked.message;
    pending.blocked = blocked.paths;
  } catch (const Error&) {
    if (!aborts) throw;
  }
  pending.conflicts = unmergedEntries(repo);
  pending.awaitsCommit = hasPickMark(repo);
  pending.oid = followReference(repo, "HEAD").oid;
  return pending;
}

void resetPicks(Repo& repo, const Oid& commit, CheckoutOptions& checkout, const Identity& who,
                Outcome& outcome) {
  const auto head = followReference(repo, "HEAD").oid;
  resetStaged(repo, commit, resetMessage(hex(commit)), checkout, who, outcome);
  if (head) setStateRef(repo, "ORIG_HEAD", *head);
  clearMergeState(repo);
}

Oid idInPicksFolder(Repo& repo, const char* name) {
  const auto text = platform::readFile(statePath(repo, std::string(kPicksFolder) + "/" + name));
  return parseOid(trimmed(text.value_or(""))).value_or(Oid{});
}

Oid headOrZeros(Repo& repo) {
  return followReference(repo, "HEAD").oid.value_or(Oid{});
}

/** As in git, commits that the user has made since the stop are not taken back. */
void abortPicks(Repo& repo, CheckoutOptions& checkout, const Identity& who, Outcome& outcome) {
  const Oid head = headOrZeros(repo);
  if (!hasStateFile(repo, std::string(kPicksFolder) + "/head")) {
    if (hasPickMark(repo)) resetPicks(repo, head, checkout, who, outcome);
  } else if (idInPicksFolder(repo, "abort-safety") == head) {
    resetPicks(repo, idInPicksFolder(repo, "head"), checkout, who, outcome);
  }
  removeStateFolder(repo, kPicksFolder);
}

Outcome sequenceAbort(Repo& repo, const std::string& command, CheckoutOptions checkout,
                      const Identity& who) {
  return attempt([&](Outcome& outcome) {
    if (command == "picks") return abortPicks(repo, checkout, who, outcome);
    abortRebase(repo, hasStateFile(repo, kMailFolder) ? kMailFolder : kRebaseFolder, checkout, who,
                outcome);
  });
}

/** Reads the state, and refuses it if any step is git's alone. It changes nothing. */
Pending sequenceOpen(Repo& repo, Sequence& sequence, const std::string& command) {
  auto state = command == "rebase" ? readRebaseState(repo) : readPicksState(repo);
  if (!state && command == "rebase") failRebase(Code::NotFound, "this rebase is over");
  sequence.state = state ? std::move(*state) : SequenceState{.command = "cherry-pick"};
  for (const std::string& line : sequence.state.todo) parseStep(repo, line);
  if (command == "rebase" && hasStateFile(repo, "MERGE_HEAD")) failOnlyGit("the command 'merge'");
  mergeOptionsOfFlags(sequence.state.rules.mergeFlags);
  cleanupMode(repo);
  sequence.action = reflogAction(sequence.state.command);
  Pending pending;
  pending.signs = sequence.state.rules.signs;
  return pending;
}

/** A squash or a fixup that is skipped leaves the chain, which may then lack its final message. */
void leaveChain(Repo& repo, Sequence& sequence) {
  SquashChain& chain = sequence.state.chain;
  const Authored head = authoredOf(repo, sequence.tip);
  chain.steps.pop_back();
  if (chain.steps.empty()) {
    chain = {};
  } else if (nextStepJoins(sequence.state.todo)) {
    chain.combined = head.message;
  } else {
    sequence.due = {.author = head.author,
                    .message = cleanMessage(repo, head.message, MessageSource::edited),
                    .reflog = sequence.action + " (continue)",
                    .amends = true,
                    .resolves = true};
  }
}

/** Makes a commit due of what is staged, as git does with an editor that changes nothing. */
void concludeOpenStep(Repo& repo, Sequence& sequence, const OpenStep& open, bool skips) {
  SequenceState& state = sequence.state;
  const bool isStaged = sequence.tree != treeOfCommit(repo, sequence.tip);
  const bool amends = open.amends == sequence.tip;
  if (isStaged && open.amends && !amends) {
    failRebase(Code::Uncommitted, "HEAD has moved since the stop, so commit what is staged first");
  }
  const Authored head = authoredOf(repo, sequence.tip);
  const auto given = state.messages.find(hex(open.commit));
  const bool hasGiven = !skips && given != state.messages.end();
  if (isStaged || (amends && hasGiven && given->second != head.message)) {
    std::string message =
        hasGiven ? given->second : cleanMessage(repo, open.message, MessageSource::edited);
    // All of it looked like comments, and there is no editor in which to write another.
    if (message.empty()) message = authoredOf(repo, open.commit).message;
    sequence.due = {.author = amends                ? head.author
                              : open.author.empty() ? authoredOf(repo, open.commit).author
                                                    : open.author,
                    .message = std::move(message),
                    .reflog = sequence.action + " (continue)",
                    .amends = amends,
                    .rewords = !isStaged,
                    .resolves = true};
    return;
  }
  if (amends && !state.chain.steps.empty()) leaveChain(repo, sequence);
  if (sequence.due) return;
  sequence.noteRewritten(open.commit);
  state.open.reset();
}

void resumeRebase(Repo& repo, Sequence& sequence, bool skips, Outcome& outcome) {
  IndexLock lock(repo, Extent::cone);
  if (skips) {
    CheckoutOptions checkout{.strategy = {"force"}};
    checkOut(repo, {.tree = headTree(repo)}, checkout, outcome);
    forgetAwaitedResolutions(repo);
  } else {
    checkNothingUnstaged(repo, lock.entries());
  }
  const auto open = sequence.state.open;
  if (!open) checkNothingStaged(repo, lock.entries());
  sequence.standAtHead(repo, writeIndexTree(repo, lock.entries()));
  lock.commit();
  recordResolutions(repo);
  if (open) concludeOpenStep(repo, sequence, *open, skips);
  // What was skipped stays skipped, whatever becomes of the steps that follow.
  if (!sequence.due) sequence.pause = "landed";
}

void resumePicks(Repo& repo, Sequence& sequence, bool skips, const Identity& who,
                 Outcome& outcome) {
  const Oid head = headOrZeros(repo);
  if (skips && hasStateFile(repo, kPicksFolder) && !hasPickMark(repo) &&
      idInPicksFolder(repo, "abort-safety") != head) {
    fail(Code::Invalid, Category::CherryPick,
         "there is nothing to skip, since the step is committed; use `continue`");
  }
  CheckoutOptions checkout;
  if (skips) resetPicks(repo, head, checkout, who, outcome);
  checkIndexIsAtHead(repo);
  sequence.standAtHead(repo);
  if (sequence.state.todo.empty()) return removeStateFolder(repo, kPicksFolder);
  // So that an abort knows the commit just made for one of its own.
  sequence.pause = "landed";
}

/** After `sequenceOpen`. The open step of picks has been committed, unless it is to be skipped. */
Outcome sequenceResume(Repo& repo, Sequence& sequence, bool skips, const Identity& who) {
  return attempt([&](Outcome& outcome) {
    const bool isRebase = sequence.state.isRebase();
    if (isRebase) resumeRebase(repo, sequence, skips, outcome);
    if (!isRebase) resumePicks(repo, sequence, skips, who, outcome);
    sequence.isFounded = isRebase || !sequence.state.todo.empty();
  });
}

}  // namespace

void registerResuming(Exports& exports) {
  exports.ordered("sequencePending", sequencePending);
  exports.ordered("sequenceOpen", sequenceOpen);
  exports.ordered("sequenceResume", sequenceResume);
  exports.ordered("sequenceAbort", sequenceAbort);
}

}  // namespace craggy
