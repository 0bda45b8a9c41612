// Running a sequence until it ends, stops, or needs a program.
#include "commands/merging/applying.h"
#include "commands/merging/autostash.h"
#include "commands/merging/rerere.h"
#include "commands/sequencer/rebase_ends.h"
#include "commands/sequencer/sequence.h"
#include "filters/encodings.h"
#include "platform/text.h"
#include "refs/notes.h"
#include "refs/refs.h"
#include "runtime/exports.h"

namespace craggy {
namespace {

struct StepProgress {
  std::optional<Oid> commit;
  size_t completedSteps = 0;
  size_t totalSteps = 0;

  void describe(auto& field) {
    field("commit", commit);
    field("completedSteps", completedSteps);
    field("totalSteps", totalSteps);
  }
};

/** lib/native/operations/sequencer.ts documents these two. */
struct RunOrder : SequenceActors {
  bool showsCommits = false;
  std::optional<Oid> signedCommit;
  Reporter<StepProgress> progress;

  void describe(auto& field) {
    field("author", author);
    field("committer", committer);
    field("showsCommits", showsCommits);
    field("signedCommit", signedCommit);
    field("progress", progress);
  }
};

struct SequenceReport : Outcome {
  std::string status;
  bool amends = false;
  bool rewords = false;
  std::optional<Oid> made;
  std::string rewritten;

  void describe(auto& field) {
    Outcome::describe(field);
    field("status", status);
    field("amends", amends);
    field("rewords", rewords);
    field("made", made);
    field("rewritten", rewritten);
  }
};

/** git takes what these files hold to be in i18n.commitEncoding. */
void recodeOpenStep(Repo& repo, Landing& landing) {
  const std::string encoding =
      encodingNamed(configString(repo, "i18n.commitEncoding").value_or(""));
  if (encoding.empty()) return;
  for (auto& [name, text] : landing.files) {
    if (text &&
        (name == "MERGE_MSG" || name.ends_with("/message") || name.ends_with("/author-script")))
      text = platform::recode(*text, "UTF-8", encoding).value_or(*text);
  }
}

void landSequence(Repo& repo, Sequence& sequence, const Identity& who) {
  const bool hasConflict = sequence.pause == "conflicts";
  Landing landing{.baseline = sequence.landedTree,
                  .tree = sequence.tree,
                  .stages = sequence.stages,
                  .head = sequence.landedHead,
                  .moves = sequence.moves,
                  .files = {{"MERGE_RR", std::nullopt}, {"SQUASH_MSG", std::nullopt}},
                  .stops = hasConflict || sequence.pause == "stopped"};
  const SequenceState& state = sequence.state;
  if (!sequence.isFounded) (state.isRebase() ? foundRebase : foundPicks)(state, landing);
  if (state.isRebase()) describeRebase(state, landing);
  if (!state.isRebase()) describePicks(state, sequence.tip, landing);
  recodeOpenStep(repo, landing);
  landing.stateRefs["AUTO_MERGE"] = hasConflict ? std::optional(sequence.tree) : std::nullopt;
  CheckoutOptions checkout;
  land(repo, landing, checkout, who);
  sequence.isFounded = !landing.removesFolder;
  sequence.landedHead = sequence.tip;
  sequence.landedTree = sequence.tree;
  sequence.moves.clear();
  sequence.stages.clear();
}

void makeDueCommit(Repo& repo, Sequence& sequence, DueCommit& due, RunOrder& order,
                   SequenceReport& report) {
  report.amends = due.amends;
  report.rewords = due.rewords;
  if (order.showsCommits && !std::exchange(due.isShown, true)) {
    sequence.pause = "due";
    return;
  }
  // What the user resolved is kept at once, whatever becomes of the steps that follow.
  const bool landsNow = order.showsCommits || due.resolves;
  report.made = order.signedCommit ? *order.signedCommit
                                   : writeObject(repo, ObjectType::Commit,
                                                 formatDueCommit(repo, sequence, order.committer));
  concludeDueCommit(repo, sequence, *report.made);
  if (landsNow && !sequence.pause) sequence.pause = "landed";
}

void endSequence(Repo& repo, Sequence& sequence, const SequenceActors& actors,
                 SequenceReport& report) {
  const Identity& who = actors.committer;
  const SequenceState& state = sequence.state;
  if (state.isRebase() || sequence.isFounded || !sequence.moves.empty() || state.open) {
    landSequence(repo, sequence, who);
  }
  report.status = "done";
  if (!state.isRebase()) return;
  for (const std::string& ref : notesToRewrite(repo, "rebase")) {
    copyNotes(repo, ref, state.rewritten, "notes copy", actors.author, who);
  }
  finishRebase(repo, state, sequence.tip, sequence.action, who, report);
  report.rewritten = rewrittenLines(state);
}

/** A hook may have amended the last commit, or made another. */
void followHooks(Repo& repo, Sequence& sequence) {
  const bool isBetweenSteps = !sequence.state.done.empty() && !sequence.state.open &&
                              sequence.moves.empty() && !sequence.pause;
  if (!isBetweenSteps || followReference(repo, "HEAD").oid.value_or(Oid{}) == sequence.tip) return;
  checkIndexIsAtHead(repo);
  sequence.standAtHead(repo);
}

void runSteps(Repo& repo, Sequence& sequence, RunOrder& order, SequenceReport& report) {
  const SequenceState& state = sequence.state;
  if (order.showsCommits) followHooks(repo, sequence);
  while (!sequence.pause) {
    checkCancelled();
    if (sequence.due) {
      makeDueCommit(repo, sequence, *sequence.due, order, report);
    } else if (state.todo.empty()) {
      return endSequence(repo, sequence, order, report);
    } else {
      takeSequenceStep(repo, sequence, order);
      order.progress.update(
          {sequence.step.commit, state.done.size(), state.done.size() + state.todo.size()});
    }
  }
  landSequence(repo, sequence, order.committer);
  if (sequence.pause == "conflicts") {
    reuseResolutions(repo, state.rules.stagesResolutions);
    report.conflicts = unmergedEntries(repo);
  }
  report.status = std::exchange(sequence.pause, std::nullopt).value_or("");
}

/** All is kept in the sequence, so after a partial clone's fetch it goes on where it was. */
SequenceReport sequenceRun(Repo& repo, Sequence& sequence, RunOrder order) {
  SequenceReport report;
  const auto foresee = [&](Needs& needs) {
    std::vector<Oid> commits;
    for (const std::string& line : sequence.state.todo) {
      needs.attempt([&] {
        if (const auto commit = parseStep(repo, line).commit) commits.push_back(*commit);
      });
    }
    addChanges(repo, needs, commits, sequence.tree);
  };
  Outcome refused = attempt([&](Outcome&) {
    foreseeing(
        repo, [&] { runSteps(repo, sequence, order, report); }, foresee);
  });
  order.progress.flush();
  report.refusal = std::move(refused.refusal);
  report.blocked = std::move(refused.blocked);
  report.messages = std::exchange(sequence.messages, {});
  report.oid = sequence.tip;
  return report;
}

Bytes sequenceDraft(Repo& repo, Sequence& sequence, const Identity& committer,
                    const std::optional<std::string>& message) {
  if (!sequence.due) failRebase(Code::Invalid, "no commit is due");
  if (message) {
    const bool tidies = cleanupMode(repo) != "default";
    sequence.due->message = tidies ? cleanMessage(repo, *message, MessageSource::given) : *message;
  }
  return Bytes(formatDueCommit(repo, sequence, committer));
}

std::unique_ptr<Sequence> sequenceNew(Repo& /*repo*/) {
  return std::make_unique<Sequence>();
}

}  // namespace

void registerSequenceRunning(Exports& exports) {
  exports.ordered("sequenceNew", sequenceNew, OnCache::asItIs);
  exports.ordered("sequenceRun", sequenceRun);
  exports.ordered("sequenceDraft", sequenceDraft);
}

}  // namespace craggy
