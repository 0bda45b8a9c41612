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

std::string patternOfName(std::string_view name) {
  std::string pattern = "/";
  for (const char letter : name) {
    if (std::string_view("*?[\\").find(letter) != std::string_view::npos) pattern += '\\';
    pattern += letter;
  }
  return pattern;
}

}  // namespace

Sparsity::Sparsity(Repo& repo) {
  if (!isSparseCheckout(repo)) return;
  const auto text = platform::readFile(repo.gitDir() + "info/sparse-checkout");
  if (!text) return;
  *this = Sparsity(repo, *text,
                   configBool(repo, "index.sparse") == true &&
                       configBool(repo, "core.sparseCheckoutCone") == true);
}

Sparsity::Sparsity(Repo& repo, std::string_view text, bool isCone)
    : isOn_(true),
      ignoresCase_(configBool(repo, "core.ignoreCase") == true),
      rules_(text, ignoresCase_) {
  closesFolders_ = isCone && readCone(ignoresCase_ ? foldCase(text) : std::string(text));
}

std::string Sparsity::formatCone(const std::vector<std::string>& folders) {
  const std::set<std::string_view> given(folders.begin(), folders.end());
  std::set<std::string> above;
  std::set<std::string> whole;
  for (const std::string_view folder : given) {
    const auto isGiven = [&](std::string_view outer) { return given.contains(outer); };
    if (folder.empty() || anyFolderOf(folder, isGiven)) continue;
    whole.insert(patternOfName(folder));
    anyFolderOf(folder, [&](std::string_view outer) {
      above.insert(patternOfName(outer));
      return false;
    });
  }
  std::string text = "/*\n!/*/\n";
  for (const std::string& one : above) text.append(one).append("/\n!").append(one).append("/*/\n");
  for (const std::string& one : whole) text.append(one).append("/\n");
  return text;
}

std::optional<std::vector<std::string>> Sparsity::foldersOfCone(std::string_view text) {
  Sparsity cone;
  if (!cone.readCone(text)) return std::nullopt;
  std::vector<std::string> folders;
  for (const std::string& folder : cone.named_) {
    if (!folder.empty() && !cone.partial_.contains(folder))
      folders.push_back(folder.substr(0, folder.size() - 1));
  }
  std::ranges::sort(folders);
  return folders;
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
    // git reads an inner folder that is named `*` as the wildcard, which no cone has.
    if (folder->ends_with("/*/")) return false;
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
