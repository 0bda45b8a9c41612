#include "worktree/sparse.h"

#include "config/config_values.h"
#include "index/index.h"
#include "worktree/work_tree.h"

namespace craggy {
namespace {

bool isSparse(git_repository* repo) {
  return repo && git_repository_workdir(repo) && configBool(repo, "core.sparseCheckout") == true;
}

}  // namespace

Sparsity::Sparsity(git_repository* repo) {
  if (!isSparse(repo)) return;
  const auto text =
      platform::readFile(git_repository_path(repo) + std::string("info/sparse-checkout"));
  if (!text) return;
  isOn_ = true;
  rules_ = RuleList(*text, configBool(repo, "core.ignoreCase").value_or(false));
}

bool Sparsity::decide(std::string_view path, bool isFolder) {
  if (const auto says = rules_.decide(path, isFolder)) return *says;
  const size_t slash = path.rfind('/');
  if (slash == std::string_view::npos) return false;
  const std::string folder(path.substr(0, slash));
  const auto known = folders_.find(folder);
  if (known != folders_.end()) return known->second;
  const bool isIncluded = decide(folder, true);
  return folders_[folder] = isIncluded;
}

bool AbsenceCheck::isAbsent(std::string_view path) {
  if (!absentFolder_.empty() && path.starts_with(absentFolder_)) return true;
  if (whatIsAt(root_ + std::string(path)) != OnDisk::nothing) return false;
  for (size_t end = path.find('/'); end != std::string::npos; end = path.find('/', end + 1)) {
    if (whatIsAt(root_ + std::string(path.substr(0, end))) != OnDisk::nothing) continue;
    absentFolder_ = path.substr(0, end + 1);
    break;
  }
  return true;
}

void setSkipsWorkTree(const git_index_entry& entry, bool skips) {
  auto& flags = const_cast<git_index_entry&>(entry).flags_extended;
  flags = skips ? flags | GIT_INDEX_ENTRY_SKIP_WORKTREE : flags & ~GIT_INDEX_ENTRY_SKIP_WORKTREE;
}

void noticePresentFiles(git_index* index) {
  git_repository* repo = git_index_owner(index);
  if (!isSparse(repo) || configBool(repo, "sparse.expectFilesOutsideOfPatterns") == true) return;
  AbsenceCheck disk(git_repository_workdir(repo));
  forEachEntry(index, [&](const git_index_entry& entry) {
    if (skipsWorkTree(&entry) && !disk.isAbsent(entry.path)) setSkipsWorkTree(entry, false);
  });
}

}  // namespace craggy
