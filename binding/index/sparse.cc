#include "index/sparse.h"

#include <algorithm>

#include "config/config.h"
#include "index/work_files.h"
#include "platform/platform.h"

namespace craggy {
namespace {

bool isSparseCheckout(Repo& repo) {
  return repo.workTree() && configBool(repo, "core.sparseCheckout") == true;
}

}  // namespace

Sparsity::Sparsity(Repo& repo) {
  if (!isSparseCheckout(repo)) return;
  const auto text = platform::readFile(repo.gitDir() + "info/sparse-checkout");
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

void noticePresentFiles(Repo& repo, Entries& index) {
  if (!isSparseCheckout(repo) || configBool(repo, "sparse.expectFilesOutsideOfPatterns") == true) {
    return;
  }
  const std::string root = *repo.workTree();
  // One look does for a whole folder that is absent.
  std::string absent = "/";
  for (const IndexEntry& entry : index) {
    if (!entry.skipsWorkTree || entry.path.starts_with(absent)) continue;
    if (whatIsAt(root + entry.path) != OnDisk::nothing) {
      index.touch(entry).skipsWorkTree = false;
      continue;
    }
    anyFolderOf(entry.path, [&](std::string_view folder) {
      if (whatIsAt(root + std::string(folder)) != OnDisk::nothing) return false;
      absent = std::string(folder) + '/';
      return true;
    });
  }
}

}  // namespace craggy
