#include "refs/worktree_heads.h"

#include "config/placement.h"
#include "format/lines.h"
#include "platform/error.h"
#include "platform/platform.h"
#include "refs/refs.h"

namespace craggy {
namespace {

std::string textIn(const std::string& path) {
  return std::string(trimmed(platform::readFile(path).value_or("")));
}

/** Nothing if that work tree's HEAD is detached or damaged. */
std::optional<std::string> branchIn(Repo& repo, const std::string& gitDir) {
  try {
    return openRefStore(locationAt(repo, gitDir))->read("HEAD").value_or(Ref{}).symbolicTarget;
  } catch (const Error& error) {
    if (error.category != nameOf(Category::Reference)) throw;
    return std::nullopt;
  }
}

const char* pendingUseIn(const std::string& gitDir, const std::string& name, bool onlyDetached) {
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

std::vector<std::string> gitDirsOf(Repo& repo) {
  const std::string common = repo.commonDir();
  std::vector<std::string> gitDirs{common};
  for (const std::string& linked : platform::listDirectory(common + "worktrees")) {
    gitDirs.push_back(common + "worktrees/" + linked + "/");
  }
  return gitDirs;
}

std::optional<std::string> pendingUseOf(Repo& repo, const std::string& name, PendingRules rules) {
  if (repo.settings().ns || !name.starts_with("refs/heads/")) return std::nullopt;
  for (const std::string& gitDir : gitDirsOf(repo)) {
    if (rules.skipsOwn && gitDir == repo.gitDir()) continue;
    const char* use = pendingUseIn(gitDir, name, rules.onlyDetached);
    if (!use || (rules.onlyDetached && branchIn(repo, gitDir))) continue;
    const std::string linked = textIn(gitDir + "gitdir");
    const std::string& dotGit = linked.empty() ? gitDir : linked;
    return use + (" at '" + dotGit.substr(0, dotGit.rfind("/.git")) + "'");
  }
  return std::nullopt;
}

std::optional<std::string> useOfBranch(Repo& repo, const std::string& name) {
  for (const auto& worktree : worktreesOn(repo, name)) {
    if (worktree.workdir) return "checked out at '" + *worktree.workdir + "'";
  }
  // HEAD can reach a branch through another symbolic reference.
  if (repo.workTree() && name != "HEAD" && findReference(repo, "HEAD") &&
      followReference(repo, "HEAD").name == name) {
    return "checked out at '" + *repo.workTree() + "'";
  }
  return pendingUseOf(repo, name);
}

std::vector<Location> worktreesOn(Repo& repo, const std::string& name) {
  std::vector<Location> worktrees;
  const auto head = findReference(repo, "HEAD");
  if (head && head->symbolicTarget == name) worktrees.push_back(repo.location());
  if (repo.settings().ns) return worktrees;

  for (const std::string& gitDir : gitDirsOf(repo)) {
    if (gitDir == repo.gitDir() || branchIn(repo, gitDir) != name) continue;
    Location& other = worktrees.emplace_back(locationAt(repo, gitDir));
    other.workdir = placeWorkTree(other, readConfigFile(other.commonPath + "config"), std::nullopt);
  }
  return worktrees;
}

}  // namespace craggy
