#include "commands/committing.h"

#include <algorithm>

#include "commands/commits.h"
#include "commands/merging/autostash.h"
#include "commands/merging/rerere.h"
#include "commands/messages.h"
#include "commands/trailers.h"
#include "config/config.h"
#include "format/commit_format.h"
#include "format/lines.h"
#include "history/reachability.h"
#include "index/index.h"
#include "index/index_trees.h"
#include "index/work_files.h"
#include "refs/notes.h"
#include "refs/ref_updates.h"
#include "refs/revisions.h"
#include "refs/state_refs.h"
#include "runtime/exports.h"
#include "worktree/head.h"

namespace craggy {
namespace {

std::string stateText(Repo& repo, const std::string& name) {
  return platform::readFile(statePath(repo, name)).value_or("");
}

/** Nothing keeps the message of the picked commit, byte for byte. */
std::optional<std::string> preparedMessage(Repo& repo, const std::vector<Oid>& picked) {
  const std::string text = stateText(repo, "SQUASH_MSG") + stateText(repo, "MERGE_MSG");
  // After a pick with no conflict git opens no editor, so a `#` starts no comment.
  if (picked.empty() || text != messageIn(readObject(repo, picked[0]).data.view())) {
    return cleanMessage(repo, text, MessageSource::edited);
  }
  if (cleanupMode(repo) == "default") return std::nullopt;
  return cleanMessage(repo, text, MessageSource::given);
}

/** HEAD and what is being merged, less any that another of them has in its history. */
std::vector<Oid> parentsFor(Repo& repo, const std::optional<Oid>& head) {
  if (!head) return {};
  std::vector<Oid> all = commitsNamedBy(repo, "MERGE_HEAD");
  all.insert(all.begin(), *head);
  if (trimmed(stateText(repo, "MERGE_MODE")) == "no-ff") return all;
  std::vector<Oid> parents = all;
  std::erase_if(parents, [&](const Oid& parent) {
    return std::ranges::any_of(
        all, [&](const Oid& other) { return other != parent && isAncestor(repo, parent, other); });
  });
  return parents;
}

void refuseEmpty(Repo& repo, const CommitLinks& links, bool amends) {
  if (links.parents.size() > 1) return;
  const bool isEmpty = links.parents.empty()
                           ? readHeader(repo, links.tree).size == 0
                           : links.tree == resolveTree(repo, hex(links.parents[0]));
  if (!isEmpty) return;
  fail(Code::Unchanged, Category::Index,
       std::string(amends ? "amending would make the commit empty" : "nothing is staged") +
           "; `allowEmpty` commits all the same");
}

void concludeCommit(Repo& repo, const Oid& commit, const Advance& advance, const Identity& who) {
  if (followReference(repo, "HEAD").name != advance.ref) {
    fail(Code::Modified, Category::Reference, "HEAD left '" + advance.ref + "' during the commit");
  }
  if (!advance.staged.empty()) {
    IndexLock lock(repo, Extent::cone);
    stageUpdates(repo, lock.entries(), advance.staged);
    lock.commit();
  }
  recordResolutions(repo);
  updateReference(repo, {.name = advance.ref,
                         .target = commit,
                         .expected = advance.from.value_or(Oid{}),
                         .message = advance.reflog,
                         .who = who,
                         .isThroughHead = true});
  if (advance.amends && advance.from) {
    for (const std::string& ref : notesToRewrite(repo, "amend")) {
      const Identity author = parseIdentity(authoredOf(repo, commit).author);
      copyNotes(repo, ref, {{*advance.from, commit}}, "commit --amend", author, who);
    }
  }
  const auto autostash = shelveAutostash(repo);
  clearMergeState(repo);
  restoreAutostash(repo, autostash);
}

}  // namespace

std::vector<Oid> commitsNamedBy(Repo& repo, const std::string& name) {
  std::vector<Oid> commits;
  if (name != "MERGE_HEAD") {
    if (const auto oid = findStateRef(repo, name))
      commits.push_back(resolveCommit(repo, hex(*oid)));
    return commits;
  }
  const std::string text = stateText(repo, name);
  for (std::string_view rest = trimmed(text); !rest.empty();) {
    commits.push_back(resolveCommit(repo, trimmed(takeLine(rest))));
  }
  return commits;
}

std::string_view messageIn(std::string_view content) {
  while (takeHeaderField(content)) continue;
  return content;
}

std::string resetMessage(const std::string& target) {
  const std::string action = reflogAction("");
  return action.empty() ? "reset: moving to " + target : action + ": updating HEAD";
}

void noteResetToHead(Repo& repo, const std::string& target, const Identity& who) {
  const ResolvedRef head = followReference(repo, "HEAD");
  clearMergeState(repo);
  if (!head.oid) return;
  setStateRef(repo, "ORIG_HEAD", *head.oid);
  updateReference(repo, {.name = head.name,
                         .target = head.oid,
                         .expected = head.oid,
                         .message = resetMessage(target),
                         .who = who,
                         .isThroughHead = true});
}

CommitDraft commitIndex(Repo& repo, const CommitOrder& order) {
  workTreeOf(repo, "a commit");
  const ResolvedRef head = followReference(repo, "HEAD");
  const bool merges = hasStateFile(repo, "MERGE_HEAD");
  const auto picked = commitsNamedBy(repo, "CHERRY_PICK_HEAD");
  if (order.amend && !head.oid) {
    fail(Code::UnbornBranch, Category::Reference, "there is no commit to amend");
  }
  if (order.amend && (merges || !picked.empty())) {
    fail(Code::Unmerged, Category::Merge,
         std::string("cannot amend in the middle of a ") + (merges ? "merge" : "cherry-pick"));
  }
  if (order.selection && !order.selection->pathspec.empty() && (merges || !picked.empty())) {
    fail(Code::Unmerged, Category::Merge,
         std::string("cannot commit only some paths in the middle of a ") +
             (merges ? "merge" : "cherry-pick"));
  }
  IndexLock lock(repo, Extent::cone);
  SelectedFiles selected;
  if (order.selection) selected = selectForCommit(repo, lock.entries(), *order.selection);
  const Entries& files = selected.own ? *selected.own : lock.entries();
  CommitDraft draft{.conflicts = formatConflicts(files)};
  if (!draft.conflicts.empty()) return draft;

  CommitRequest request{.tree = hex(writeIndexTree(repo, files)), .committer = order.committer};
  if (order.amend) {
    request.amends = head.oid;
  } else {
    if (!picked.empty()) request.amends = picked.front();
    request.parents.emplace();
    for (const Oid& parent : parentsFor(repo, head.oid)) request.parents->push_back(hex(parent));
  }
  if (order.overridesAuthor || !request.amends) request.author = order.author;
  if (order.message) {
    request.message = cleanMessage(repo, *order.message, MessageSource::given);
  } else if (!order.amend) {
    request.message = preparedMessage(repo, picked);
  }
  if (order.signoff) {
    if (!request.message)
      request.message = messageIn(readObject(repo, *request.amends).data.view());
    // A sign-off alone is no message.
    if (order.allowEmptyMessage || !trimmed(*request.message).empty())
      request.message = signedOffAboveRemarks(repo, *request.message, order.committer);
  }
  const Object commit{zeroOid(repo.objectFormat()), ObjectType::Commit,
                      Bytes(formatCommit(repo, request))};
  if (!order.allowEmpty && !merges) refuseEmpty(repo, parseCommit(commit), order.amend);
  draft.content = Bytes(std::string(commit.data.view()));
  draft.message = messageIn(commit.data.view());
  if (!order.dryRun && !order.allowEmptyMessage && trimmed(draft.message).empty()) {
    fail(Code::Invalid, Category::Invalid, "the commit message is empty");
  }
  const bool signs = order.sign ? *order.sign : configBool(repo, "commit.gpgsign") == true;
  // Selected files are not staged for as long as a hook or a signer may still refuse.
  const bool stagesLater = order.selection && (order.dryRun || signs);
  if (!stagesLater) {
    stageUpdates(repo, lock.entries(), selected.staged);
    // Edits that were only in memory are part of the commit, and so go to the file too.
    lock.commit();
  }

  const char* kind = !head.oid        ? "commit (initial)"
                     : order.amend    ? "commit (amend)"
                     : merges         ? "commit (merge)"
                     : picked.empty() ? "commit"
                                      : "commit (cherry-pick)";
  std::string_view lines = draft.message;
  draft.advance = {head.name, head.oid,
                   order.reflog.value_or(reflogAction(kind) + ": " + std::string(takeLine(lines)))};
  draft.advance.amends = order.amend;
  if (stagesLater) draft.advance.staged = std::move(selected.staged);
  if (order.dryRun) return draft;
  if (!order.reflog) writeStateFile(repo, "COMMIT_EDITMSG", draft.message);
  if (signs) return draft;
  draft.oid = writeObject(repo, ObjectType::Commit, commit.data.view());
  concludeCommit(repo, *draft.oid, draft.advance, order.committer);
  return draft;
}

void registerCommitting(Exports& exports) {
  exports.ordered("commitIndex", commitIndex);
  exports.ordered("concludeCommit", concludeCommit);
}

}  // namespace craggy
