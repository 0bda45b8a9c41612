#include "index/sparse.h"

#include <algorithm>

#include "config/config.h"
#include "format/glob.h"
#include "format/lines.h"
#include "index/work_files.h"
#include "platform/platform.h"

namespace craggy {
namespace {

bool isSparseCheckout(Repo& repo) {
  return repo.workTree() && configBool(repo, "core.sparseCheckout") == true;
}

/** Nothing if the pattern has a wildcard. */
std::optional<std::string> plainTextOf(std::string_view pattern) {
  std::string text;
  for (size_t at = 0; at < pattern.size(); at++) {
    if (std::string_view("*?[").find(pattern[at]) != std::string_view::npos) return std::nullopt;
    if (pattern[at] == '\\' && ++at == pattern.size()) return std::nullopt;
    text += pattern[at];
  }
  return text;
}

}  // namespace

Sparsity::Sparsity(Repo& repo) {
  if (!isSparseCheckout(repo)) return;
  const auto text = platform::readFile(repo.gitDir() + "info/sparse-checkout");
  if (!text) return;
  isOn_ = true;
  ignoresCase_ = configBool(repo, "core.ignoreCase").value_or(false);
  rules_ = RuleList(*text, ignoresCase_);
  closesFolders_ = configBool(repo, "index.sparse") == true &&
                   configBool(repo, "core.sparseCheckoutCone") == true &&
                   readCone(ignoresCase_ ? foldCase(*text) : *text);
}

/** Says whether the patterns are as `git sparse-checkout` writes them for a cone. */
bool Sparsity::readCone(std::string_view text) {
  while (!text.empty()) {
    std::string_view line = trimmed(takeLine(text), "\r");
    if (line.empty() || line.starts_with('#')) continue;
    if (named_.empty()) {
      if (line != "/*") return false;
      named_.emplace();
      continue;
    }
    const bool leavesOut = takePrefix(line, "!");
    if (!takePrefix(line, "/") || !line.ends_with(leavesOut ? "*/" : "/")) return false;
    const auto folder = plainTextOf(line.substr(0, line.size() - (leavesOut ? 2 : 0)));
    if (!folder) return false;
    if (leavesOut) {
      if (!named_.contains(*folder) || !partial_.insert(*folder).second) return false;
      continue;
    }
    const size_t slash = folder->rfind('/', folder->size() - 2);
    if (!partial_.contains(folder->substr(0, slash + 1))) return false;
    named_.insert(*folder);
  }
  return !named_.empty();
}

Sparsity::InCone Sparsity::inCone(std::string_view folder) const {
  const std::string path = ignoresCase_ ? foldCase(folder) : std::string(folder);
  for (size_t end = 0;; end = path.find('/', end) + 1) {
    const std::string_view above(path.data(), end);
    if (!named_.contains(above)) return InCone::none;
    if (!partial_.contains(above)) return InCone::all;
    if (end == path.size()) return InCone::part;
  }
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
    if (!entry.skipsWorkTree || entry.isClosedFolder() || entry.path.starts_with(absent)) continue;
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
