// Why one reference's part in a push must be refused. The words are git's, where it has any.
#include <algorithm>

#include "git/config_values.h"
#include "git/objects.h"
#include "git/ref_storage.h"
#include "git/worktree_heads.h"
#include "serve/reach.h"
#include "serve/topics.h"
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

constexpr const char* kMoved = "the reference has moved; fetch first";

/** By the configuration, since the repository may have been opened without its work tree. */
bool isCheckedOut(Repo& repo, const std::string& name) {
  if (repo.settings().ns) return false;
  return std::ranges::any_of(worktreesOn(repo, name), [&](const auto& worktree) {
    git_repository* owner = worktree ? worktree.get() : repo;
    return git_repository_is_worktree(owner) != 0 ||
           !configBool(owner, "core.bare").value_or(git_repository_is_bare(owner) != 0);
  });
}

const char* branchRefusal(Repo& repo, const PushRules& rules, const std::string& name,
                          const PushedRef& pushed) {
  if (!pushed.to && rules.denyDeletes) return "deletion prohibited";
  if (rules.denyCurrentBranch && isCheckedOut(repo, name)) return "branch is currently checked out";
  if (!pushed.to) {
    const bool isCurrent = rules.denyDeleteCurrent && !worktreesOn(repo, name).empty();
    return isCurrent ? "deletion of the current branch prohibited" : nullptr;
  }
  if (findHeader(repo, *pushed.to).value_or(ObjectHeader{}).type != GIT_OBJECT_COMMIT) {
    return "a branch must point to a commit";
  }
  const bool mustDescend = rules.denyNonFastForwards && pushed.from;
  return mustDescend && !Reach(repo, {*pushed.to}).has(repo, *pushed.from) ? "non-fast-forward"
                                                                           : nullptr;
}

const char* refusalOf(Repo& repo, const PushRules& rules, const PushedRef& pushed) {
  const size_t slashes = std::ranges::count(pushed.name, '/');
  if (slashes < (pushed.to ? 2U : 1U) || !isReferenceName(pushed.name)) return "funny refname";
  const char* hidden = pushed.to ? "deny updating a hidden ref" : "deny deleting a hidden ref";
  if (isHiddenRef(repo, rules.hideRefs, pushed.name)) return hidden;
  // A symbolic reference is followed, so its target's rules hold.
  const ResolvedRef current = followReference(repo, pushed.name);
  if (isHiddenRef(repo, rules.hideRefs, current.name)) return hidden;
  if (current.oid != pushed.from) return kMoved;
  const bool isBranch = current.name.starts_with("refs/heads/");
  return isBranch && (pushed.from || pushed.to) ? branchRefusal(repo, rules, current.name, pushed)
                                                : nullptr;
}

bool hasRoom(Repo& repo, std::vector<std::string> names) {
  std::ranges::sort(names);
  try {
    checkRoom(repo, names);
  } catch (const Error& error) {
    if (error.code != "GIT_EEXISTS") throw;
    return false;
  }
  return true;
}

/** Refuses `a/b` beside `a`. Where the push deletes one of the two, the transaction decides. */
void refuseCrowded(Repo& repo, const std::vector<PushedRef>& pushed, Verdicts& verdicts) {
  std::vector<std::string> created;
  std::vector<std::string> deletedFolders;
  for (size_t i = 0; i < pushed.size(); i++) {
    if (verdicts[i]) continue;
    if (!pushed[i].to) deletedFolders.push_back(pushed[i].name + "/");
    if (pushed[i].to && !pushed[i].from) created.push_back(pushed[i].name);
  }
  if (hasRoom(repo, created)) return;
  for (size_t i = 0; i < pushed.size(); i++) {
    if (verdicts[i] || !pushed[i].to || pushed[i].from) continue;
    const std::string folder = pushed[i].name + "/";
    const bool isCleared = std::ranges::any_of(deletedFolders, [&](const std::string& deleted) {
      return folder.starts_with(deleted) || deleted.starts_with(folder);
    });
    if (isCleared || hasRoom(repo, {pushed[i].name})) continue;
    verdicts[i] = "its name conflicts with another reference";
  }
}

/** `repo` must see the pushed objects. */
Verdicts pushJudge(Repo& repo, const PushRules& rules, const std::vector<PushedRef>& pushed) {
  Verdicts verdicts;
  for (const PushedRef& one : pushed) {
    checkCancelled();
    verdicts.emplace_back();
    if (const char* refusal = refusalOf(repo, rules, one)) verdicts.back() = refusal;
  }
  refuseCrowded(repo, pushed, verdicts);
  return verdicts;
}

/** The part of `pushJudge` that another push can change. */
Verdicts pushRejudge(Repo& repo, const std::vector<PushedRef>& pushed) {
  Verdicts verdicts;
  for (const PushedRef& one : pushed) {
    checkCancelled();
    verdicts.emplace_back();
    if (followReference(repo, one.name).oid != one.from) verdicts.back() = kMoved;
  }
  refuseCrowded(repo, pushed, verdicts);
  return verdicts;
}

}  // namespace

void registerPushRules(Exports& exports) {
  exports.network("pushJudge", pushJudge);
  exports.network("pushRejudge", pushRejudge);
}

}  // namespace craggy
