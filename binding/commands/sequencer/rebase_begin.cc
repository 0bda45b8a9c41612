// From a rebase's plan, and the steps that its caller gave, to its to-do list and its first move.
#include <algorithm>
#include <unordered_set>

#include "commands/messages.h"
#include "commands/sequencer/rebase_ends.h"
#include "commands/sequencer/rebase_followers.h"
#include "commands/sequencer/sequence.h"
#include "config/config.h"
#include "format/commit_format.h"
#include "merge/change.h"
#include "refs/revisions.h"
#include "refs/state_refs.h"
#include "runtime/exports.h"
#include "worktree/head.h"

namespace craggy {
namespace {

std::unordered_set<Oid, OidHash> commitsIn(const std::vector<TodoStep>& steps) {
  std::unordered_set<Oid, OidHash> commits;
  for (const TodoStep& step : steps) {
    if (step.commit) commits.insert(*step.commit);
  }
  return commits;
}

void checkMissingCommits(Repo& repo, Sequence& sequence, const std::vector<TodoStep>& steps) {
  const std::string level = configString(repo, "rebase.missingCommitsCheck").value_or("");
  if (level != "warn" && level != "error") return;
  const auto listed = commitsIn(steps);
  std::string missing;
  for (const Oid& commit : sequence.picks) {
    if (!listed.contains(commit)) missing += " " + labelOf(repo, changeOf(repo, commit, 0));
  }
  if (missing.empty()) return;
  missing = "rebase.missingCommitsCheck asks for a 'drop' step for each of:" + missing;
  if (level == "error") failRebase(Code::Invalid, missing);
  sequence.messages.push_back("warning: " + missing);
}

std::vector<TodoStep> takeGivenSteps(Repo& repo, Sequence& sequence,
                                     const std::vector<GivenStep>& given) {
  std::vector<TodoStep> steps;
  bool hasCommit = false;
  for (const auto& [action, revision, message] : given) {
    TodoStep& step = steps.emplace_back(TodoStep{action});
    if (!revision) continue;
    const Oid commit = step.commit.emplace(resolveCommit(repo, *revision));
    if (action == "drop") continue;
    if (parseCommit(readObject(repo, commit)).parents.size() > 1) {
      failRebase(Code::Invalid, "cannot " + action + " " + hex(commit) + ", which is a merge");
    }
    if (step.joins() && !hasCommit) {
      failRebase(Code::Invalid, "cannot " + action + " without a commit before it");
    }
    hasCommit = true;
    step.takesMessage = action == "fixup" && std::ranges::any_of(sequence.steps, [&](auto& own) {
                          return own.takesMessage && own.commit == commit;
                        });
    if (!message) continue;
    const std::string text = cleanMessage(repo, *message, MessageSource::given);
    if (text.empty()) failRebase(Code::Invalid, "the message for " + hex(commit) + " is empty");
    sequence.state.messages[hex(commit)] = text;
  }
  checkMissingCommits(repo, sequence, steps);
  return steps;
}

/** The branches of a commit that is left out, or that autosquash moves, go to the one before it. */
std::vector<std::pair<Oid, Oid>> placesOfBranches(const Sequence& sequence,
                                                  const std::vector<TodoStep>& steps) {
  auto staying = commitsIn(steps);
  for (const TodoStep& step : sequence.steps) {
    if (step.joins()) staying.erase(step.commit.value_or(Oid{}));
  }
  std::vector<std::pair<Oid, Oid>> places;
  Oid last{};
  for (const Oid& commit : sequence.picks) {
    if (staying.contains(commit)) last = commit;
    places.emplace_back(commit, last);
  }
  return places;
}

/** In memory, as every step. It takes over what MERGE_AUTOSTASH names. */
void rebaseBegin(Repo& repo, Sequence& sequence, const std::optional<std::vector<GivenStep>>& given,
                 bool landsNow) {
  SequenceState& state = sequence.state;
  auto steps = given ? takeGivenSteps(repo, sequence, *given) : sequence.steps;
  if (sequence.updatesRefs) {
    const auto places = placesOfBranches(sequence, steps);
    steps = withFollowers(repo, state, std::move(steps), places);
  }
  for (const TodoStep& step : steps) state.todo.push_back(formatStep(repo, step));
  Oid start = state.onto;
  // The commits that stand where they should are not picked at all.
  for (const TodoStep& step : steps) {
    if (!state.rules.fastForward || !step.commit) break;
    if (step.action != "drop") {
      const auto parents = parseCommit(readObject(repo, *step.commit)).parents;
      if (step.action != "pick" || parents != std::vector{start}) break;
      start = *step.commit;
    }
    state.takeLine();
  }
  if (start != state.onto && nextStepJoins(state.todo)) state.rewriting = {start};
  state.autostash = findStateRef(repo, "MERGE_AUTOSTASH");
  sequence.tree = treeOfCommit(repo, start);
  sequence.moveTo(start, sequence.action + " (start): checkout " + sequence.ontoName);
  if (landsNow) sequence.pause = "started";
}

/** For a rebase of another branch that has nothing to do but go there. */
Outcome rebaseSwitch(Repo& repo, Sequence& sequence, const std::string& name, const Identity& who) {
  const Position to{sequence.state.originalHead, sequence.state.branch};
  return attempt([&](Outcome& outcome) {
    IndexLock lock(repo, Extent::cone);
    CheckoutOptions checkout;
    checkOut(repo, {.tree = treeOfCommit(repo, to.commit)}, checkout, outcome);
    lock.commit();
    moveHead(repo, to, sequence.action + ": checkout " + name, who);
  });
}

}  // namespace

void registerRebaseBeginning(Exports& exports) {
  exports.ordered("rebaseBegin", rebaseBegin);
  exports.ordered("rebaseSwitch", rebaseSwitch);
}

}  // namespace craggy
