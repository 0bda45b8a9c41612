// One step of a sequence, in memory.
#include <algorithm>
#include <set>

#include "commands/commits.h"
#include "commands/merging/applying.h"
#include "commands/messages.h"
#include "commands/sequencer/rebase_followers.h"
#include "commands/sequencer/sequence.h"
#include "commands/sequencer/wording.h"
#include "format/commit_format.h"
#include "format/lines.h"
#include "refs/refs.h"

namespace craggy {
namespace {

Oid treeOrEmpty(Repo& repo, const Oid& commit) {
  return isZero(commit) ? writeObject(repo, ObjectType::Tree, "") : treeOfCommit(repo, commit);
}

/** What a new commit on the tip has for parents. */
std::vector<Oid> parentsOnTip(const Sequence& sequence) {
  const bool isRoot = sequence.state.makesRoot && sequence.tip == sequence.state.onto;
  return isRoot || isZero(sequence.tip) ? std::vector<Oid>() : std::vector{sequence.tip};
}

/** A merge takes its attributes from the work tree, which must then have those of the tip. */
bool hadOtherAttributes(Repo& repo, const Sequence& sequence, const Merge& merge) {
  if (sequence.tree == sequence.landedTree) return false;
  std::set<std::string> files;
  const auto addFor = [&](const std::string& path) {
    files.insert(".gitattributes");
    for (size_t slash = 0; (slash = path.find('/', slash + 1)) != path.npos;) {
      files.insert(path.substr(0, slash) + "/.gitattributes");
    }
  };
  for (const std::string& path : merge.mergedFiles) addFor(path);
  for (const auto& [path, stages] : merge.conflicts) addFor(path);
  return std::ranges::any_of(files, [&](const std::string& file) {
    return findPath(repo, readInnerTree(repo, sequence.tree), file) !=
           findPath(repo, readInnerTree(repo, sequence.landedTree), file);
  });
}

/** As git tidies a message that no editor shows. */
std::string tidiedUnseen(Repo& repo, const SequenceRules& rules, const std::string& message) {
  const bool tidies = cleanupMode(repo) != "default" || rules.recordOrigin || rules.signoff;
  return tidies ? cleanMessage(repo, message, MessageSource::given) : message;
}

const std::string* givenMessage(const Sequence& sequence, const TodoStep& step) {
  const auto given = sequence.state.messages.find(hex(step.commit.value_or(Oid{})));
  return given == sequence.state.messages.end() ? nullptr : &given->second;
}

OpenStep openStepFor(Repo& repo, const Sequence& sequence, const TodoStep& step, const Oid& commit,
                     const SequenceActors& actors) {
  const SequenceRules& rules = sequence.state.rules;
  auto [author, message] = authoredOf(repo, commit);
  if (step.action == "revert") {
    author = rules.commit ? formatIdentity(repo, actors.author) : "";
    message = revertMessage(repo, commit, rules);
  } else if (rules.recordOrigin) {
    message = withOrigin(repo, std::move(message), commit);
  }
  const bool standsAlone =
      !step.joins() || (step.takesMessage && !sequence.state.chain.hasSquash());
  if (rules.signoff && standsAlone) message = signedOff(repo, message, actors.committer);
  return {commit, std::move(message), std::move(author)};
}

/** After the step's own commit, or after a fast-forward to it. */
void afterStepCommit(Repo& repo, Sequence& sequence, bool mayReword) {
  OpenStep& open = *sequence.state.open;
  const bool rewords = mayReword && sequence.step.action == "reword";
  if (rewords || sequence.step.action == "edit") {
    open.amends = sequence.tip;
    open.isCommitted = true;
  }
  if (rewords) {
    const std::string* given = givenMessage(sequence, sequence.step);
    sequence.due = {
        .author = open.author,
        .message = given ? *given : cleanMessage(repo, open.message, MessageSource::edited),
        .reflog = sequence.action + " (reword)",
        .amends = true,
        .rewords = true};
    if (sequence.due->message.empty()) sequence.due->message = open.message;
  } else if (sequence.step.action == "edit") {
    sequence.pause = "stopped";
  } else {
    sequence.noteRewritten(open.commit);
    sequence.state.open.reset();
  }
}

/** Adds the step to the chain, and gives the commit that replaces the tip. */
DueCommit joinTip(Repo& repo, Sequence& sequence) {
  SequenceState& state = sequence.state;
  OpenStep& open = *state.open;
  const Authored head = authoredOf(repo, sequence.tip);
  extendChain(repo, state.chain, sequence.step, head.message, open.message);
  if (const std::string* given = givenMessage(sequence, sequence.step)) {
    rewordChain(repo, state.chain, *given);
  }
  open.message = state.chain.combined.value_or("");
  open.amends = sequence.tip;
  DueCommit due{.author = head.author,
                .message = tidiedUnseen(repo, state.rules, open.message),
                .amends = true};
  if (nextStepJoins(state.todo)) return due;
  due.message = state.chain.settled ? tidiedUnseen(repo, state.rules, *state.chain.settled)
                                    : cleanMessage(repo, open.message, MessageSource::edited);
  return due;
}

/** Whether amending the tip with the merge would leave it nothing to change. */
bool undoesTip(Repo& repo, const Sequence& sequence, const Merge& merge) {
  const auto parents = parseCommit(readObject(repo, sequence.tip)).parents;
  return merge.tree != sequence.tree && parents.size() < 2 &&
         merge.tree == treeOrEmpty(repo, parents.empty() ? Oid{} : parents[0]);
}

void settleMerge(Repo& repo, Sequence& sequence, const Change& change, const Merge& merge) {
  SequenceState& state = sequence.state;
  const SequenceRules& rules = state.rules;
  OpenStep& open = *state.open;
  const bool joins = sequence.step.joins();
  DueCommit due = joins ? joinTip(repo, sequence)
                        : DueCommit{open.author, tidiedUnseen(repo, rules, open.message)};
  due.reflog = sequence.action + (state.isRebase() ? " (" + sequence.step.action + ")" : "");
  const bool isEmpty = !joins && merge.tree == sequence.tree;
  const bool emptiesTip = joins && undoesTip(repo, sequence, merge);
  sequence.tree = merge.tree;
  sequence.messages.insert(sequence.messages.end(), merge.messages.begin(), merge.messages.end());
  if (!merge.isClean()) {
    sequence.stages = targetOfMerge(repo, merge, {}).stages;
    if (const std::string* given = givenMessage(sequence, sequence.step)) open.message = *given;
    std::vector<std::string> paths;
    for (const auto& [path, stages] : merge.conflicts) paths.push_back(path);
    if (!joins) open.message = messageWithConflicts(repo, open.message, paths);
    sequence.pause = "conflicts";
    return;
  }
  if (!rules.commit) return;
  const bool wasEmpty = change.after == (change.before ? *change.before : treeOrEmpty(repo, {}));
  const std::string fate = !isEmpty           ? "keep"
                           : !wasEmpty        ? rules.empty
                           : rules.allowEmpty ? "keep"
                                              : "stop";
  if (fate == "stop" || emptiesTip) {
    open.isEmpty = isEmpty;
    sequence.pause = "stopped";
  } else if (fate == "keep") {
    sequence.due = std::move(due);
  } else if (sequence.step.action == "edit") {
    afterStepCommit(repo, sequence, false);
  } else {
    state.open.reset();
  }
}

void applyStepCommit(Repo& repo, Sequence& sequence, const TodoStep& step, const Oid& commit,
                     const SequenceActors& actors) {
  SequenceState& state = sequence.state;
  auto parents = parseCommit(readObject(repo, commit)).parents;
  const Change change = changeOf(repo, commit, parents.empty() ? 0 : state.rules.mainline);
  // Of a merge, only the parent that it is compared with must be the tip.
  if (parents.size() > 1) parents = {parents.at(state.rules.mainline - 1)};
  if (step.joins() && parentsOnTip(sequence).empty()) {
    fail(Code::Invalid, Category::Rebase, "cannot " + step.action + " without a commit before it");
  }
  OpenStep open = openStepFor(repo, sequence, step, commit, actors);
  std::optional<Merge> merge;
  if (!state.rules.fastForward || step.joins() || parents != parentsOnTip(sequence)) {
    merge = (step.action == "revert" ? revertChange : pickChange)(
        repo, change, sequence.tree, mergeOptionsOfFlags(state.rules.mergeFlags));
    if (hadOtherAttributes(repo, sequence, *merge)) {
      sequence.pause = "landed";
      return;
    }
  }
  state.takeLine();
  state.open = std::move(open);
  sequence.step = step;
  if (merge) return settleMerge(repo, sequence, change, *merge);
  sequence.tree = change.after;
  sequence.moveTo(commit, state.command + ": fast-forward");
  afterStepCommit(repo, sequence, true);
}

}  // namespace

void Sequence::standAtHead(Repo& repo, const std::optional<Oid>& indexTree) {
  tip = landedHead = followReference(repo, "HEAD").oid.value_or(zeroOid(repo.objectFormat()));
  tree = landedTree = indexTree ? *indexTree : treeOrEmpty(repo, tip);
}

void Sequence::noteRewritten(const Oid& commit) {
  state.rewriting.push_back(commit);
  if (nextStepJoins(state.todo)) return;
  for (const Oid& old : std::exchange(state.rewriting, {})) state.rewritten.emplace_back(old, tip);
  state.chain = {};
}

void takeSequenceStep(Repo& repo, Sequence& sequence, const SequenceActors& actors) {
  if (placeFollowers(repo, sequence.state, sequence.tip)) return;
  const TodoStep step = parseStep(repo, sequence.state.todo.front());
  if (step.commit && step.action != "drop") {
    return applyStepCommit(repo, sequence, step, *step.commit, actors);
  }
  sequence.state.takeLine();
  if (step.action == "break") sequence.pause = "stopped";
}

std::string formatDueCommit(Repo& repo, const Sequence& sequence, const Identity& committer) {
  const DueCommit& due = sequence.due.value();
  CommitRequest request{.tree = hex(sequence.tree),
                        .parents = std::vector<std::string>(),
                        .committer = committer,
                        .message = due.message,
                        .authorLine = due.author};
  if (due.amends) {
    request.amends = sequence.tip;
    request.parents.reset();
  } else {
    for (const Oid& parent : parentsOnTip(sequence)) request.parents->push_back(hex(parent));
  }
  return formatCommit(repo, request);
}

void concludeDueCommit(Repo& repo, Sequence& sequence, const Oid& commit) {
  const DueCommit due = std::exchange(sequence.due, std::nullopt).value();
  std::string_view lines = due.message;
  sequence.moveTo(commit, due.reflog + ": " + std::string(takeLine(lines)));
  if (due.resolves) {
    sequence.step = {};
    sequence.state.chain = {};
  }
  if (sequence.state.open) afterStepCommit(repo, sequence, !due.rewords);
}

void checkIndexIsAtHead(Repo& repo) {
  const Entries& index = loadIndex(repo, Extent::cone);
  if (index.hasConflicts()) {
    fail(Code::Unmerged, Category::Index, "the index has unresolved conflicts");
  }
  checkNothingStaged(repo, index);
}

}  // namespace craggy
