// Judges and makes the changes of references that a clone, a fetch or a push asks for.
#include "git/objects.h"
#include "git/ref_updates.h"
#include "git/worktree_heads.h"
#include "history/reachability.h"
#include "pack/reachable.h"
#include "remote/topics.h"
#include "runtime/call.h"

namespace craggy {
namespace {

/** How the history of `to` stands to that of `from`. */
std::string judgeMove(Repo& repo, const Oid& from, const Oid& to) {
  if (!findHeader(repo, from)) return "unknown";
  const auto ancestor = storedCommit(repo, from);
  const auto tip = storedCommit(repo, to);
  if (!ancestor || !tip) return "not-commits";
  return isAncestor(repo, *ancestor, *tip) ? "fast-forward" : "diverged";
}

/** The work tree that has this branch checked out, if any. */
std::optional<std::string> checkedOutAt(Repo& repo, const std::string& name) {
  if (!name.starts_with("refs/heads/")) return std::nullopt;
  for (const auto& worktree : worktreesOn(repo, name)) {
    const char* workdir = git_repository_workdir(worktree ? worktree.get() : repo);
    if (workdir) return workdir;
  }
  return std::nullopt;
}

struct Move {
  std::string name;
  /** With neither kind of target, it deletes. */
  std::optional<Oid> target;
  std::optional<std::string> symbolicTarget;
  std::optional<Oid> expected;
  bool force = false;
  /** What a fetch's reflog calls a new reference: "head", "tag" or "ref". */
  std::string kind;

  void describe(auto& field) {
    field("name", name);
    field("target", target);
    field("symbolicTarget", symbolicTarget);
    field("expected", expected);
    field("force", force);
    field("kind", kind);
  }
};

struct Moves {
  std::vector<Move> moves;
  std::string message;
  Identity who;
  /** False for a clone, which is removed whole after a failure. */
  bool undoes = true;

  void describe(auto& field) {
    field("moves", moves);
    field("message", message);
    field("who", who);
    field("undoes", undoes);
  }
};

struct Moved {
  std::string ref;
  std::optional<Oid> oldOid;
  std::optional<Oid> newOid;
  std::string status;

  void describe(auto& field) {
    field("ref", ref);
    field("oldOid", oldOid);
    field("newOid", newOid);
    field("status", status);
  }
};

/** Under a call of its own, since the job's may have been aborted and this must not stop halfway.
 */
void putBack(Repo& repo, const std::vector<RefUpdate>& undo) {
  const Call& job = Call::current();
  const auto unstoppable =
      std::make_shared<Call>(job.environment, job.id, job.queue, job.repository);
  const Call::Scope scope(*unstoppable);
  for (auto back = undo.rbegin(); back != undo.rend(); ++back) {
    try {
      updateReference(repo, *back);
    } catch (const Error&) {
      continue;  // Another process has moved it since, and that change stands.
    }
  }
}

/** All or nothing: after a failure, those that had moved are put back. */
void updateAll(Repo& repo, const std::vector<RefUpdate>& updates, bool undoes) {
  std::vector<RefUpdate> undo;
  try {
    for (const RefUpdate& update : updates) {
      checkCancelled();
      RefUpdate back{.name = update.name, .message = "undo: " + *update.message, .who = update.who};
      if (!update.symbolicTarget) back.expected = update.target.value_or(Oid{});
      if (const auto before = undoes ? findReference(repo, update.name) : std::nullopt) {
        back.symbolicTarget = before->symbolicTarget;
        if (!before->symbolicTarget) back.target = before->oid;
      }
      updateReference(repo, update);
      if (undoes) undo.push_back(std::move(back));
    }
  } catch (...) {
    putBack(repo, undo);
    throw;
  }
}

/** Moves references without asking whether history is lost. */
void referencesSet(Repo& repo, const Moves& request) {
  std::vector<RefUpdate> updates;
  for (const Move& move : request.moves) {
    updates.push_back({.name = move.name,
                       .target = move.target,
                       .symbolicTarget = move.symbolicTarget,
                       .expected = move.expected,
                       .message = request.message,
                       .who = request.who});
  }
  updateAll(repo, updates, request.undoes);
}

struct Verdict {
  const char* status;
  std::string reflog;
};

Verdict judgeFetch(Repo& repo, const Move& move, const std::optional<Oid>& old) {
  const std::string refusal = "cannot fetch into '" + move.name + "': ";
  if (const auto workdir = checkedOutAt(repo, move.name)) {
    fail(GIT_EINVALID, GIT_ERROR_REFERENCE, refusal + "it is checked out at '" + *workdir + "'");
  }
  if (!move.target) return {"deleted", "prune"};
  if (!old) return {"created", "storing " + move.kind};
  if (move.name.starts_with("refs/tags/")) {
    if (move.force) return {"forced", "updating tag"};
    fail(GIT_EEXISTS, GIT_ERROR_REFERENCE, refusal + "the tag differs; force replaces it");
  }
  const std::string relation = judgeMove(repo, *old, *move.target);
  if (relation == "fast-forward") return {"fast-forward", relation};
  if (relation != "diverged") return {"forced", "storing " + move.kind};
  if (move.force) return {"forced", "forced-update"};
  fail(GIT_ENONFASTFORWARD, GIT_ERROR_REFERENCE, refusal + "it is not a fast-forward");
}

/** Moves references by the rules of a fetch, and gives those that changed. */
std::vector<Moved> referencesFetched(Repo& repo, const Moves& request) {
  std::vector<Moved> moved;
  std::vector<RefUpdate> updates;
  for (const Move& move : request.moves) {
    checkCancelled();
    const ResolvedRef current = followReference(repo, move.name);
    if (current.oid == move.target) continue;
    // A symbolic reference, such as origin/HEAD, goes with its target.
    if (current.name != move.name) continue;
    const Verdict verdict = judgeFetch(repo, move, current.oid);
    moved.push_back({move.name, current.oid, move.target, verdict.status});
    updates.push_back({.name = move.name,
                       .target = move.target,
                       .expected = current.oid.value_or(Oid{}),
                       .message = request.message + ": " + verdict.reflog,
                       .who = request.who});
  }
  updateAll(repo, updates, request.undoes);
  return moved;
}

}  // namespace

void registerRefMoves(Exports& exports) {
  exports.network("judgeMove", judgeMove);
  exports.read("checkedOutAt", checkedOutAt);
  exports.ordered("referencesSet", referencesSet);
  exports.ordered("referencesFetched", referencesFetched);
}

}  // namespace craggy
