#include "refs/worktree_heads.h"

#include "format/lines.h"
#include "platform/platform.h"
#include "refs/refs.h"
#include "repository/repository_kinds.h"

namespace craggy {
namespace {

/** Of every work tree, each with a final slash. */
std::vector<std::string> gitDirsOf(Repo& repo) {
  const std::string common = git_repository_commondir(repo);
  std::vector<std::string> gitDirs{common};
  for (const std::string& linked : platform::listDirectory(common + "worktrees")) {
    gitDirs.push_back(common + "worktrees/" + linked + "/");
  }
  return gitDirs;
}

std::string textIn(const std::string& path) {
  return std::string(trimmed(platform::readFile(path).value_or("")));
}

const char* pendingUseIn(const std::string& gitDir, const std::string& name, bool onlyDetached) {
  if (onlyDetached && textIn(gitDir + "HEAD").starts_with("ref:")) return nullptr;
  for (const char* file : {"rebase-merge/head-name", "rebase-apply/head-name"}) {
    if (textIn(gitDir + file) == name) return "being rebased";
  }
  if ("refs/heads/" + textIn(gitDir + "BISECT_START") == name) return "being bisected";
  if (onlyDetached) return nullptr;
  // The branches that `git rebase --update-refs` moves at its end.
  const std::string others = "\n" + textIn(gitDir + "rebase-merge/update-refs");
  return others.find("\n" + name + "\n") == std::string::npos ? nullptr : "being rebased";
}

}  // namespace

std::optional<std::string> pendingUseOf(Repo& repo, const std::string& name, PendingRules rules) {
  if (repo.settings().ns || !name.starts_with("refs/heads/")) return std::nullopt;
  for (const std::string& gitDir : gitDirsOf(repo)) {
    if (rules.skipsOwn && gitDir == git_repository_path(repo)) continue;
    const char* use = pendingUseIn(gitDir, name, rules.onlyDetached);
    if (!use) continue;
    const std::string linked = textIn(gitDir + "gitdir");
    const std::string& dotGit = linked.empty() ? gitDir : linked;
    return use + (" at '" + dotGit.substr(0, dotGit.rfind("/.git")) + "'");
  }
  return std::nullopt;
}

std::optional<std::string> useOfBranch(Repo& repo, const std::string& name) {
  for (const auto& worktree : worktreesOn(repo, name)) {
    const char* workdir = git_repository_workdir(worktree ? worktree.get() : repo);
    if (workdir) return "checked out at '" + std::string(workdir) + "'";
  }
  return pendingUseOf(repo, name);
}

std::vector<Owned<git_repository>> worktreesOn(Repo& repo, const std::string& name) {
  std::vector<Owned<git_repository>> worktrees;
  const auto head = findReference(repo, "HEAD");
  if (head && head->symbolicTarget == name) worktrees.emplace_back();
  if (repo.settings().ns) return worktrees;

  for (const std::string& gitDir : gitDirsOf(repo)) {
    if (gitDir == git_repository_path(repo) || textIn(gitDir + "HEAD") != "ref: " + name) continue;
    worktrees.push_back(openHandle(gitDir, GIT_REPOSITORY_OPEN_NO_SEARCH));
  }
  return worktrees;
}

}  // namespace craggy
