// Judges and makes the changes of references that a clone, a fetch or a push asks for.
#include <algorithm>
#include <map>
#include <set>

#include "format/glob.h"
#include "format/lines.h"
#include "history/reachability.h"
#include "odb/objects.h"
#include "pack/reachable.h"
#include "refs/ref_names.h"
#include "refs/ref_updates.h"
#include "refs/worktree_heads.h"
#include "runtime/cancel.h"
#include "runtime/exports.h"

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

struct Move {
  std::string name;
  /** With neither kind of target, it deletes. */
  std::optional<Oid> target;
  std::optional<std::string> symbolicTarget;
  std::optional<Oid> expected;
  bool force = false;
  /** What a fetch's reflog calls a new reference: "head", "tag" or "ref". */
  std::string kind;
  /** Lets a fetch move a branch that is checked out. */
  bool mayBeInUse = false;

  void describe(auto& field) {
    field("name", name);
    field("target", target);
    field("symbolicTarget", symbolicTarget);
    field("expected", expected);
    field("force", force);
    field("kind", kind);
    field("mayBeInUse", mayBeInUse);
  }
};

/**
 * An array, or else bytes that are read off JavaScript's thread. There a NUL ends each of: target,
 * symbolic target, kind, rules (`+` to force, `!` if it may be in use) and name.
 */
class MoveList {
 public:
  void readFrom(Js& js, JsValue value) {
    if (js.isNullish(js.fieldOf(value, "byteLength"))) return fromJs(js, value, given_);
    packed_ = js.toBytes(value);
  }

  std::vector<Move> all() const {
    std::vector<Move> moves = given_;
    for (std::string_view rest = packed_.view(); !rest.empty();) {
      const auto next = [&] { return takeUntil(rest, '\0'); };
      Move& move = moves.emplace_back();
      if (const auto target = next(); !target.empty()) move.target = Oid::fromWord(target);
      if (const auto target = next(); !target.empty()) move.symbolicTarget = target;
      move.kind = next();
      const std::string_view rules = next();
      move.force = rules.starts_with('+');
      move.mayBeInUse = rules.ends_with('!');
      move.name = next();
    }
    return moves;
  }

 private:
  std::vector<Move> given_;
  Bytes packed_;
};

struct Moves {
  MoveList moves;
  std::string message;
  Identity who;
  /** For a fetch: whether one that needs force fails them all. */
  bool atomic = true;
  /** They are the first of a new repository, which nobody else uses yet. */
  bool areFirst = false;

  void describe(auto& field) {
    field("moves", moves);
    field("message", message);
    field("who", who);
    field("atomic", atomic);
    field("areFirst", areFirst);
  }
};

/** No transaction can put `a/b` in the place of `a`, or back, or `A` in that of `a`, so such
 * deletions go first. */
void updateMakingRoom(Repo& repo, std::vector<RefUpdate> updates) {
  const bool folds = foldsReferenceCase(repo);
  const auto fileOf = [&](const RefUpdate& update) {
    return folds ? foldCase(update.name) : update.name;
  };
  std::set<std::string, std::less<>> written;
  for (const RefUpdate& update : updates) {
    if (!update.deletes()) written.insert(fileOf(update));
  }
  const auto isInTheWay = [&](const RefUpdate& update) {
    if (!update.deletes()) return false;
    const std::string name = fileOf(update);
    if (written.contains(name)) return true;
    for (size_t slash = name.find('/'); slash != name.npos; slash = name.find('/', slash + 1)) {
      if (written.contains(name.substr(0, slash))) return true;
    }
    const auto below = written.lower_bound(name + '/');
    return below != written.end() && below->starts_with(name + '/');
  };
  const auto rest = std::partition(updates.begin(), updates.end(), isInTheWay);
  updateReferences(repo, {updates.begin(), rest});
  updates.erase(updates.begin(), rest);
  updateReferences(repo, updates);
}

/** Moves references without asking whether history is lost. */
void referencesSet(Repo& repo, const Moves& request) {
  std::vector<RefUpdate> updates;
  for (const Move& move : request.moves.all()) {
    // As in git, the branch that a clone checks out has a file and a log.
    const bool isOwnBranch = repo.workTree() && move.name.starts_with("refs/heads/");
    updates.push_back({.name = move.name,
                       .target = move.target,
                       .symbolicTarget = move.symbolicTarget,
                       .expected = move.expected,
                       .message = request.message,
                       .who = request.who,
                       .isInitial = request.areFirst && move.target && !isOwnBranch &&
                                    move.name.starts_with("refs/") && !isOwnToWorktree(move.name)});
  }
  updateReferences(repo, updates);
}

struct Verdict {
  const char* status;
  std::string reflog;
};

Verdict judgeFetch(Repo& repo, const Move& move, const std::optional<Oid>& old, bool atomic) {
  const std::string refusal = "cannot fetch into '" + move.name + "': ";
  const bool isBranch = move.name.starts_with("refs/heads/");
  if (const auto use = isBranch && !move.mayBeInUse ? useOfBranch(repo, move.name) : std::nullopt) {
    fail(Code::Invalid, Category::Reference, refusal + "it is " + *use);
  }
  if (!move.target) return {"deleted", "prune"};
  if (!old) return {"created", "storing " + move.kind};
  if (move.name.starts_with("refs/tags/")) {
    if (move.force) return {"forced", "updating tag"};
    if (!atomic) return {"rejected", ""};
    fail(Code::Exists, Category::Reference, refusal + "the tag differs; force replaces it");
  }
  const std::string relation = judgeMove(repo, *old, *move.target);
  if (relation == "fast-forward") return {"fast-forward", relation};
  if (relation != "diverged") return {"forced", "storing " + move.kind};
  if (move.force) return {"forced", "forced-update"};
  if (!atomic) return {"rejected", ""};
  fail(Code::NonFastForward, Category::Reference, refusal + "it is not a fast-forward");
}

/** Where case is folded, only packed-refs can tell two spellings of a name apart. */
void packIfTwinsMove(Repo& repo, const std::vector<Move>& moves) {
  if (!foldsReferenceCase(repo) || moves.empty()) return;
  std::map<std::string, std::string> spellings;
  for (const Ref& ref : listReferences(repo, std::nullopt))
    spellings[foldCase(ref.name)] = ref.name;
  std::set<std::string> moved;
  const auto isTwin = [&](const Move& move) {
    const auto known = spellings.find(foldCase(move.name));
    const size_t leaf = move.name.rfind('/');
    // A folder keeps the spelling that it was made with, which makes no twin of a file in it.
    if (known != spellings.end() && known->second.substr(leaf) != move.name.substr(leaf))
      return true;
    return !moved.insert(foldCase(move.name)).second;
  };
  if (std::ranges::any_of(moves, isTwin)) refsOf(repo).compact(writeRulesOf(repo));
}

/** Moves references by the rules of a fetch, and gives a line for each that changed. */
Bytes referencesFetched(Repo& repo, const Moves& request) {
  const std::vector<Move> moves = request.moves.all();
  packIfTwinsMove(repo, moves);
  const auto shown = [](const std::optional<Oid>& oid) { return oid ? hex(*oid) + ' ' : " "; };
  std::string moved;
  std::vector<RefUpdate> updates;
  for (const Move& move : moves) {
    checkCancelled();
    const ResolvedRef current = followReference(repo, move.name);
    if (current.oid == move.target) continue;
    // A symbolic reference, such as origin/HEAD, goes with its target.
    if (current.name != move.name) continue;
    const Verdict verdict = judgeFetch(repo, move, current.oid, request.atomic);
    moved += shown(current.oid) + shown(move.target) + verdict.status + ' ' + move.name + '\n';
    if (std::string_view(verdict.status) == "rejected") continue;
    updates.push_back({.name = move.name,
                       .target = move.target,
                       .expected = current.oid.value_or(Oid{}),
                       .message = request.message + ": " + verdict.reflog,
                       .who = request.who});
  }
  updateMakingRoom(repo, std::move(updates));
  return Bytes(std::move(moved));
}

}  // namespace

void registerRefMoves(Exports& exports) {
  exports.network("judgeMove", judgeMove);
  exports.ordered("referencesSet", referencesSet);
  exports.ordered("referencesFetched", referencesFetched, OnCache::asksAgain);
}

}  // namespace craggy
