#include "refs/worktree_heads.h"

#include "format/lines.h"
#include "platform/platform.h"
#include "refs/refs.h"
#include "repository/repository_kinds.h"

namespace craggy {

std::vector<std::string> otherGitDirs(Repo& repo) {
  const std::string common = git_repository_commondir(repo);
  std::vector<std::string> gitDirs{common};
  for (const std::string& linked : platform::listDirectory(common + "worktrees")) {
    gitDirs.push_back(common + "worktrees/" + linked + "/");
  }
  std::erase(gitDirs, git_repository_path(repo));
  return gitDirs;
}

std::vector<Owned<git_repository>> worktreesOn(Repo& repo, const std::string& name) {
  std::vector<Owned<git_repository>> worktrees;
  const auto head = findReference(repo, "HEAD");
  if (head && head->symbolicTarget == name) worktrees.emplace_back();
  if (repo.settings().ns) return worktrees;

  for (const std::string& gitDir : otherGitDirs(repo)) {
    if (trimmed(platform::readFile(gitDir + "HEAD").value_or("")) != "ref: " + name) continue;
    worktrees.push_back(openHandle(gitDir, GIT_REPOSITORY_OPEN_NO_SEARCH));
  }
  return worktrees;
}

}  // namespace craggy
