#include "commands/files/gitmodules_edits.h"

#include "commands/submodule_folders.h"
#include "config/config_edits.h"
#include "repository/submodules.h"
#include "worktree/checkout.h"
#include "worktree/scan.h"
#include "worktree/staging.h"

namespace craggy {
namespace {

constexpr const char* kGitmodules = ".gitmodules";

}  // namespace

std::optional<std::string> GitmodulesEdits::add(const std::string& path,
                                                std::optional<std::string> newPath) {
  if (!namesByPath_) {
    const bool isThere = whatIsAt(safePlace(repo_, kGitmodules, kModeFile)) != OnDisk::nothing;
    if (isThere && !scanWorkTree(repo_, index_, Pathspec::ofPatterns({kGitmodules})).empty()) {
      failBlocked("stage or stash the changes to the list of submodules first", {kGitmodules});
    }
    namesByPath_.emplace();
    if (isThere) namesByPath_ = Gitmodules(repo_).namesByPath;
  }
  const auto named = namesByPath_->find(path);
  if (named == namesByPath_->end()) return std::nullopt;
  pathsByName_[named->second] = std::move(newPath);
  return named->second;
}

void GitmodulesEdits::carryOut() {
  if (pathsByName_.empty()) return;
  const std::string file = safePlace(repo_, kGitmodules, kModeFile);
  // It may have gone with them.
  if (whatIsAt(file) == OnDisk::nothing) return;
  for (const auto& [name, path] : pathsByName_) {
    if (path) editConfigFile(file, {{"submodule." + name + ".path", {*path}, "all"}});
    if (!path) moveSectionInFile(file, "submodule." + name, std::nullopt);
  }
  stageFiles(repo_, index_, {kGitmodules});
}

}  // namespace craggy
