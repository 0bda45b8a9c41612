#include "worktree/untracked.h"

#include <algorithm>

#include "config/config_values.h"
#include "format/lines.h"
#include "index/index.h"
#include "libgit2/owned.h"
#include "odb/objects.h"
#include "runtime/cancel.h"

namespace craggy {

RuleReader ignoreFiles(Repo& repo, git_index* index) {
  return workTreeRules(repo, [&repo, index](const std::string& path) {
    const git_index_entry* entry = git_index_get_bypath(index, path.c_str(), 0);
    return skipsWorkTree(entry) ? readStoredRules(repo, entry->id, entry->mode) : std::nullopt;
  });
}

std::vector<FolderEntry> listFolder(platform::Folder& folder) {
  std::vector<FolderEntry> entries;
  for (auto& [name, kind] : folder.list()) {
    if (name == ".git") continue;
    const OnDisk what = kind == platform::Kind::file     ? OnDisk::file
                        : kind == platform::Kind::folder ? OnDisk::folder
                                                         : whatIsAt(folder.path() + "/" + name);
    entries.push_back({std::move(name), what});
  }
  return entries;
}

std::vector<FolderEntry> listFolder(const std::string& path) {
  platform::Folder folder(path);
  return listFolder(folder);
}

bool holdsRepository(const std::string& folder) {
  const platform::FileStamp stamp = platform::stampOf(folder + "/.git");
  if (stamp.isDirectory) return platform::stampOf(folder + "/.git/HEAD").exists();
  return stamp.exists() && platform::readPart(folder + "/.git", 0, 7) == "gitdir:";
}

UntrackedSearch::UntrackedSearch(Repo& repo, git_index* index, const PathMatcher& paths,
                                 const ScanOptions& options, std::vector<WorkTreeChange>& changes)
    : root_(workTreeOf(repo, "looking for changes")),
      rules_(repo, ignoreFiles(repo, index)),
      paths_(paths),
      options_(options),
      changes_(changes) {}

void UntrackedSearch::report(const std::string& path, bool isIgnored) {
  if (isIgnored ? !options_.ignored : options_.untracked == ScanOptions::Untracked::none) return;
  changes_.push_back({path, isIgnored ? GIT_DELTA_IGNORED : GIT_DELTA_UNTRACKED});
}

bool UntrackedSearch::holdsUntracked(const std::string& folder) {
  checkCancelled();
  return std::ranges::any_of(listFolder(root_ + folder), [&](const FolderEntry& entry) {
    const std::string path = folder + entry.name;
    const bool isFolder = entry.kind == OnDisk::folder;
    if (entry.kind == OnDisk::other || rules_.ignores(path, isFolder)) return false;
    return !isFolder || holdsRepository(root_ + path) || holdsUntracked(path + "/");
  });
}

void UntrackedSearch::visit(const std::string& path, OnDisk kind) {
  if (kind == OnDisk::file || kind == OnDisk::link) {
    if (paths_.matches(path)) report(path, rules_.ignores(path, false));
    return;
  }
  const std::string folder = path + "/";
  if (kind != OnDisk::folder || !paths_.mayMatchIn(folder)) return;
  checkCancelled();
  const bool isIgnored = rules_.ignores(path, true);
  if (isIgnored && !options_.ignored) return;
  const bool matches = paths_.matches(folder) || paths_.matches(path);
  if (holdsRepository(root_ + path) || (isIgnored && matches && !options_.entersIgnored)) {
    if (matches) report(folder, isIgnored);
  } else if (!isIgnored && matches && options_.untracked == ScanOptions::Untracked::folders) {
    if (holdsUntracked(folder)) report(folder, false);
  } else {
    for (const FolderEntry& entry : listFolder(root_ + folder)) {
      visit(folder + entry.name, entry.kind);
    }
  }
}

}  // namespace craggy
