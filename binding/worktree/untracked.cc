#include "worktree/untracked.h"

#include <algorithm>

#include "config/config.h"
#include "format/glob.h"
#include "platform/macos.h"
#include "platform/platform.h"
#include "runtime/cancel.h"

namespace craggy {

FolderLister::FolderLister(Repo& repo)
    : precomposes_(configBool(repo, "core.precomposeUnicode") == true),
      ignoresCase_(configBool(repo, "core.ignoreCase") == true) {}

std::vector<FolderEntry> FolderLister::list(platform::Folder& folder) const {
  std::vector<FolderEntry> entries;
  for (auto& [name, kind] : folder.list()) {
    if (name == ".git" || (ignoresCase_ && name.size() == 4 && foldCase(name) == ".git")) continue;
    const OnDisk what = kind == platform::Kind::file     ? OnDisk::file
                        : kind == platform::Kind::folder ? OnDisk::folder
                                                         : whatIsAt(folder.path() + "/" + name);
    if (auto joined = precomposes_ ? platform::precomposed(name) : std::nullopt) name = *joined;
    entries.push_back({std::move(name), what});
  }
  return entries;
}

std::vector<FolderEntry> FolderLister::list(const std::string& path) const {
  platform::Folder folder(path);
  return list(folder);
}

bool belongsToRepository(Repo& repo, const std::string& folder) {
  return whatIsAt(folder + "/.git") != OnDisk::nothing || folder + '/' == repo.gitDir() ||
         folder + '/' == repo.commonDir();
}

UntrackedSearch::UntrackedSearch(Repo& repo, const Entries& index, const WorkFiles& disk,
                                 const Pathspec& paths, const ScanOptions& options,
                                 std::vector<WorkTreeChange>& changes)
    : index_(index),
      disk_(disk),
      lister_(repo),
      rules_(repo, ignoreFiles(repo, index, disk.root)),
      paths_(paths),
      options_(options),
      changes_(changes) {}

void UntrackedSearch::report(const std::string& path, OnDisk kind, bool isIgnored) {
  if (isIgnored ? !options_.ignored : options_.untracked == ScanOptions::Untracked::none) return;
  changes_.push_back({path, isIgnored ? DeltaStatus::ignored : DeltaStatus::untracked,
                      kind == OnDisk::folder ? kModeTree
                      : kind == OnDisk::link ? kModeLink
                                             : kModeFile});
}

bool UntrackedSearch::holdsUntracked(const std::string& folder) {
  checkCancelled();
  return std::ranges::any_of(lister_.list(disk_.root + folder), [&](const FolderEntry& entry) {
    const std::string path = folder + entry.name;
    const bool isFolder = entry.kind == OnDisk::folder;
    if (entry.kind == OnDisk::other || rules_.ignores(path, isFolder)) return false;
    return !isFolder || holdsRepository(disk_.root + path) || holdsUntracked(path + "/");
  });
}

void UntrackedSearch::visitStranger(const std::string& path, OnDisk kind) {
  if (!disk_.ignoresCase) return visit(path, kind);
  if (kind == OnDisk::folder && !index_.below(index_.respelled(path + "/")).empty()) {
    for (const FolderEntry& each : lister_.list(disk_.root + path)) {
      visitStranger(path + "/" + each.name, each.kind);
    }
    return;
  }
  const EntrySpan tracked = index_.at(index_.respelled(path));
  if (tracked.empty() || (kind == OnDisk::folder && tracked[0].mode != kModeSubmodule)) {
    visit(path, kind);
  }
}

void UntrackedSearch::visit(const std::string& path, OnDisk kind) {
  if (kind == OnDisk::file || kind == OnDisk::link) {
    if (paths_.matches(path)) report(path, kind, rules_.ignores(path, false));
    return;
  }
  const std::string folder = path + "/";
  if (kind != OnDisk::folder || !paths_.mayMatchIn(folder)) return;
  checkCancelled();
  const bool isIgnored = rules_.ignores(path, true);
  if (isIgnored && !options_.ignored) return;
  const bool matches = paths_.matches(folder) || paths_.matches(path);
  if (holdsRepository(disk_.root + path) || (isIgnored && matches && !options_.entersIgnored)) {
    if (matches) report(folder, kind, isIgnored);
  } else if (!isIgnored && matches && options_.untracked == ScanOptions::Untracked::folders) {
    report(folder, kind, !options_.listsAnyFolder && !holdsUntracked(folder));
  } else {
    if (matches && options_.listsAnyFolder) report(folder, kind, isIgnored);
    for (const FolderEntry& entry : lister_.list(disk_.root + folder)) {
      visit(folder + entry.name, entry.kind);
    }
  }
}

}  // namespace craggy
