// Which references a push may move, and moving them. The reasons are git's, where it has any.
#include <algorithm>
#include <map>
#include <set>

#include "config/config.h"
#include "format/lines.h"
#include "odb/objects.h"
#include "refs/late_targets.h"
#include "refs/ref_transaction.h"
#include "refs/worktree_heads.h"
#include "runtime/exports.h"
#include "serve/quarantine.h"
#include "serve/reach.h"
#include "serve/visible_refs.h"

namespace craggy {
namespace {

struct PushedRef {
  std::string name;
  std::optional<Oid> from;
  std::optional<Oid> to;

  void describe(auto& field) {
    field("name", name);
    field("from", from);
    field("to", to);
  }
};

struct PushRules {
  HideRules hideRefs;
  bool denyDeletes = false;
  bool denyDeleteCurrent = false;
  bool denyCurrentBranch = false;
  bool denyNonFastForwards = false;

  void describe(auto& field) {
    field("hideRefs", hideRefs);
    field("denyDeletes", denyDeletes);
    field("denyDeleteCurrent", denyDeleteCurrent);
    field("denyCurrentBranch", denyCurrentBranch);
    field("denyNonFastForwards", denyNonFastForwards);
  }
};

/** A reason for each, or nothing. */
using Verdicts = std::vector<std::optional<std::string>>;

/** A file's name has 255 bytes, and a lock's ends in `.lock`. A path has 4,096. */
constexpr size_t kLongestNamePart = 250;
constexpr size_t kLongestName = 2048;

bool fitsInPath(std::string_view name) {
  if (name.size() > kLongestName) return false;
  while (!name.empty()) {
    if (takeUntil(name, '/').size() > kLongestNamePart) return false;
  }
  return true;
}

/** By the configuration, since the repository may have been opened without its work tree. */
bool isCheckedOut(Repo& repo, const std::string& name) {
  if (repo.settings().ns) return false;
  if (pendingUseOf(repo, name, {.onlyDetached = true})) return true;
  return std::ranges::any_of(worktreesOn(repo, name), [&](const Location& worktree) {
    if (worktree.isLinked() || worktree.workdir) return true;
    return worktree.path == repo.gitDir() && configBool(repo, "core.bare") == false;
  });
}

const char* branchRefusal(Repo& repo, const PushRules& rules, const std::string& name,
                          const PushedRef& pushed) {
  if (!pushed.to && rules.denyDeletes) return "deletion prohibited";
  if (rules.denyCurrentBranch && isCheckedOut(repo, name)) return "branch is currently checked out";
  if (!pushed.to) {
    const bool isCurrent =
        rules.denyDeleteCurrent && (!worktreesOn(repo, name).empty() || isCheckedOut(repo, name));
    return isCurrent ? "deletion of the current branch prohibited" : nullptr;
  }
  if (findHeader(repo, *pushed.to).value_or(ObjectHeader{}).type != ObjectType::Commit) {
    return "a branch must point to a commit";
  }
  const bool mustDescend = rules.denyNonFastForwards && pushed.from;
  return mustDescend && !Reach(repo, {*pushed.to}).has(repo, *pushed.from) ? "non-fast-forward"
                                                                           : nullptr;
}

/** Notes in `target` the reference that would really move. */
const char* refusalOf(Repo& repo, const PushRules& rules, const PushedRef& pushed,
                      std::string& target) {
  const size_t slashes = std::ranges::count(pushed.name, '/');
  if (slashes < (pushed.to ? 2U : 1U) || !isReferenceName(pushed.name)) return "funny refname";
  if (!fitsInPath(pushed.name)) return "its name is too long";
  const char* hidden = pushed.to ? "deny updating a hidden ref" : "deny deleting a hidden ref";
  if (isHiddenRef(repo, rules.hideRefs, pushed.name)) return hidden;
  // A symbolic reference is followed, so its target's rules hold.
  const ResolvedRef current = followReference(repo, pushed.name);
  if (isHiddenRef(repo, rules.hideRefs, current.name)) return hidden;
  if (current.oid != pushed.from) return "the reference has moved; fetch first";
  target = current.name;
  const bool isBranch = current.name.starts_with("refs/heads/");
  return isBranch && (pushed.from || pushed.to) ? branchRefusal(repo, rules, current.name, pushed)
                                                : nullptr;
}

bool hasRoom(Repo& repo, std::vector<std::string> names) {
  std::ranges::sort(names);
  try {
    checkRoom(repo, names);
  } catch (const Error& error) {
    if (error.code != Code::Exists) throw;
    return false;
  }
  return true;
}

/** Whether one of the names is a folder of this one, or is inside it. */
bool isNested(const std::string& name, const std::set<std::string>& names) {
  for (size_t slash = name.find('/'); slash != name.npos; slash = name.find('/', slash + 1)) {
    if (names.contains(name.substr(0, slash))) return true;
  }
  const auto inside = names.lower_bound(name + "/");
  return inside != names.end() && inside->starts_with(name + "/");
}

/** Refuses `a/b` beside `a`. Where the push deletes one of the two, the transaction decides. */
void refuseCrowded(Repo& repo, const std::vector<PushedRef>& pushed, Verdicts& verdicts) {
  std::vector<std::string> wished;
  std::set<std::string> deleted;
  for (size_t i = 0; i < pushed.size(); i++) {
    if (verdicts[i]) continue;
    if (!pushed[i].to) deleted.insert(pushed[i].name);
    if (pushed[i].to && !pushed[i].from) wished.push_back(pushed[i].name);
  }
  const bool allHaveRoom = hasRoom(repo, wished);
  std::set<std::string> created;
  for (size_t i = 0; i < pushed.size(); i++) {
    checkCancelled();
    if (verdicts[i] || !pushed[i].to || pushed[i].from) continue;
    const std::string& name = pushed[i].name;
    const bool fits = allHaveRoom || isNested(name, deleted) || hasRoom(repo, {name});
    if (fits && !isNested(name, created)) {
      created.insert(name);
    } else {
      verdicts[i] = "its name conflicts with another reference";
    }
  }
}

/** `repo` must see the pushed objects. */
Verdicts pushJudge(Repo& repo, const PushRules& rules, const std::vector<PushedRef>& pushed) {
  Verdicts verdicts(pushed.size());
  std::map<std::string, std::vector<size_t>> byTarget;
  for (size_t i = 0; i < pushed.size(); i++) {
    checkCancelled();
    std::string target;
    if (const char* refusal = refusalOf(repo, rules, pushed[i], target)) {
      verdicts[i] = refusal;
    } else {
      byTarget[target].push_back(i);
    }
  }
  for (const auto& entry : byTarget) {
    const std::vector<size_t>& aliases = entry.second;
    const auto agrees = [&](size_t i) { return pushed[i].to == pushed[aliases.front()].to; };
    if (std::ranges::all_of(aliases, agrees)) continue;
    for (const size_t i : aliases) verdicts[i] = "inconsistent aliased update";
  }
  refuseCrowded(repo, pushed, verdicts);
  return verdicts;
}

std::vector<RefUpdate> updatesFor(Repo& repo, const std::vector<PushedRef>& pushed,
                                  const Identity& who) {
  std::vector<RefUpdate> updates;
  std::map<std::string, std::optional<Oid>> targets;
  for (const PushedRef& one : pushed) {
    checkCancelled();
    const auto [entry, isNew] = targets.emplace(followReference(repo, one.name).name, one.to);
    // A symbolic reference may come beside its target.
    if (!isNew && entry->second == one.to) continue;
    updates.push_back({.name = entry->first,
                       .target = one.to,
                       .expected = one.from.value_or(Oid{}),
                       .message = "push",
                       .who = who});
  }
  return updates;
}

/** One transaction. The objects leave quarantine inside it, so one that is refused leaves none. */
void pushLand(Repo& repo, Quarantine& quarantine, const std::vector<PushedRef>& pushed,
              const Identity& who) {
  updateReferences(repo, updatesFor(repo, pushed, who), [&] {
    const auto needsObjects = [](const PushedRef& one) { return one.to.has_value(); };
    if (std::ranges::any_of(pushed, needsObjects)) quarantine.release(repo);
    return true;
  });
}

/** Fails as `pushLand` would, and changes nothing. */
void pushRehearse(Repo& repo, const std::vector<PushedRef>& pushed, const Identity& who) {
  updateReferences(repo, updatesFor(repo, pushed, who), [] { return false; });
}

}  // namespace

void registerPushRules(Exports& exports) {
  exports.network("pushJudge", pushJudge);
  exports.ordered("pushLand", pushLand, OnCache::asksAgain);
  exports.ordered("pushRehearse", pushRehearse, OnCache::asksAgain);
}

}  // namespace craggy
