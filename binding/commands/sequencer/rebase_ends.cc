#include "commands/sequencer/rebase_ends.h"

#include "commands/merging/applying.h"
#include "commands/merging/autostash.h"
#include "commands/merging/rerere.h"
#include "commands/sequencer/rebase_followers.h"
#include "format/file_traits.h"
#include "refs/ref_updates.h"
#include "refs/revisions.h"
#include "refs/state_refs.h"
#include "runtime/finishing.h"
#include "worktree/head.h"
#include "worktree/scan.h"

namespace craggy {
namespace {

/** Those that the `label` steps of git's own rebase have made. */
void removeLabels(Repo& repo, const std::string& folder) {
  const auto text = platform::readFile(statePath(repo, folder + "/refs-to-delete")).value_or("");
  for (std::string_view rest = text; !rest.empty();) {
    const std::string name(trimmed(takeLine(rest)));
    if (name.starts_with("refs/rewritten/") && isReferenceName(name) && findReference(repo, name))
      updateReference(repo, {.name = name});
  }
}

/** Gives back the changes that were put aside, which may conflict. */
void leaveRebase(Repo& repo, const std::string& folder, const SequenceState& state,
                 const Identity& who, Outcome& outcome) {
  removeStateRefs(repo, {"REBASE_HEAD"});
  clearMergeState(repo);
  removeLabels(repo, folder);
  const auto stash = listAutostash(repo, state.autostash, who);
  removeStateFolder(repo, folder);
  restoreAutostash(repo, stash);
  if (stash) outcome.conflicts = unmergedEntries(repo);
}

}  // namespace

bool hasPickMark(Repo& repo) {
  return findStateRef(repo, "CHERRY_PICK_HEAD") || findStateRef(repo, "REVERT_HEAD");
}

void checkNoPickUnderWay(Repo& repo) {
  if (hasStateFile(repo, "MERGE_HEAD")) failRebase(Code::Unmerged, "a merge is under way");
  if (hasPickMark(repo) || hasStateFile(repo, kPicksFolder)) {
    failRebase(Code::Unmerged, "a cherry-pick or a revert is under way");
  }
}

void checkRebaseMayStart(Repo& repo) {
  if (isRebasing(repo)) failRebase(Code::Exists, "a rebase or an `am` is under way already");
  checkNoPickUnderWay(repo);
}

void checkNothingUnstaged(Repo& repo, Entries& index) {
  std::vector<std::string> paths;
  for (WorkTreeChange& change : scanWorkTree(repo, index, {}, {.looksAtSubmodules = false})) {
    const IndexEntry* entry = index.find(change.path);
    if (!entry || entry->mode != kModeSubmodule) paths.push_back(std::move(change.path));
  }
  if (!paths.empty())
    failBlocked("the work tree has changes that are not staged", std::move(paths));
}

void checkWorkTreeIsClean(Repo& repo, Entries& index) {
  checkNothingStaged(repo, index);
  checkNothingUnstaged(repo, index);
}

void finishRebase(Repo& repo, const SequenceState& state, const Oid& tip, const std::string& action,
                  const Identity& who, Outcome& outcome) {
  finishEvenIfAborted();
  if (state.branch) {
    if (followReference(repo, *state.branch).oid != tip) {
      updateReference(
          repo, {.name = *state.branch,
                 .target = tip,
                 .expected = state.originalHead,
                 .message = action + " (finish): " + *state.branch + " onto " + hex(state.onto),
                 .who = who});
    }
    moveHead(repo, {tip, state.branch}, action + " (finish): returning to " + *state.branch, who);
  }
  // The state stays, since it alone says where such a branch was to go.
  if (auto failure = moveFollowers(repo, state, who)) {
    failure->message += "; the rebase is done but for that, so continue once it can move, or abort";
    throw Error(*failure);
  }
  leaveRebase(repo, kRebaseFolder, state, who, outcome);
}

void abortRebase(Repo& repo, const std::string& folder, CheckoutOptions& checkout,
                 const Identity& who, Outcome& outcome) {
  const SequenceState state = readRebaseOrigin(repo, folder);
  // The branch stays where it is, even if someone has moved it meanwhile.
  Position home{state.originalHead};
  if (state.branch && findReference(repo, *state.branch))
    home = resolvePosition(repo, *state.branch);
  IndexLock lock(repo, Extent::cone);
  checkout.strategy = {"force"};
  checkOut(repo, {.tree = resolveTree(repo, hex(home.commit)), .keepsUntracked = true}, checkout,
           outcome);
  lock.commit();
  forgetAwaitedResolutions(repo);
  moveHead(
      repo, home,
      reflogAction("rebase") + " (abort): returning to " + home.branch.value_or(hex(home.commit)),
      who);
  leaveRebase(repo, folder, state, who, outcome);
}

void resetStaged(Repo& repo, const Oid& commit, const std::string& reflog,
                 CheckoutOptions& checkout, const Identity& who, Outcome& outcome) {
  const ResolvedRef head = followReference(repo, "HEAD");
  IndexLock lock(repo, Extent::cone);
  const auto tree = isZero(commit) ? std::nullopt : std::optional(treeOfCommit(repo, commit));
  checkOut(repo, {.tree = tree, .discardsStaged = true}, checkout, outcome);
  lock.commit();
  if (!head.oid) return;
  updateReference(repo, {.name = head.name,
                         .target = tree ? std::optional(commit) : std::nullopt,
                         .expected = head.oid,
                         .message = reflog,
                         .who = who,
                         .isThroughHead = true});
}

std::string rewrittenLines(const SequenceState& state) {
  std::string lines;
  for (const auto& [from, to] : state.rewritten) lines += hex(from) + " " + hex(to) + "\n";
  return lines;
}

}  // namespace craggy
