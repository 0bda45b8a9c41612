#include "worktree/untracked.h"

#include <algorithm>

#include "config/config_values.h"
#include "format/lines.h"
#include "index/index.h"
#include "libgit2/owned.h"
#include "odb/objects.h"
#include "runtime/cancel.h"

namespace craggy {
namespace {

std::string rulesIn(const std::string& file) {
  return platform::stampOf(file).isDirectory ? "" : platform::readFile(file).value_or("");
}

std::string usersIgnoreRules(Repo& repo, const std::string& root) {
  Buf path;
  if (found(git_config_get_path(&path, configOf(repo).get(), "core.excludesFile"))) {
    return rulesIn(path.view().starts_with('/') ? path.text() : root + path.text());
  }
  check(git_libgit2_opts(GIT_OPT_GET_SEARCH_PATH, GIT_CONFIG_LEVEL_XDG, &path));
  for (std::string_view rest = path.view(); !rest.empty();) {
    const std::string file = std::string(takeUntil(rest, GIT_PATH_LIST_SEPARATOR)) + "/ignore";
    if (platform::stampOf(file).exists()) return rulesIn(file);
  }
  return {};
}

}  // namespace

IgnoreRules::IgnoreRules(Repo& repo, git_index* index)
    : repo_(repo),
      index_(index),
      root_(workTreeOf(repo, "ignoring files")),
      ignoresCase_(configBool(repo, "core.ignoreCase").value_or(false)),
      general_(usersIgnoreRules(repo, root_) + "\n" +
                   rulesIn(git_repository_commondir(repo) + std::string("info/exclude")),
               ignoresCase_) {}

const IgnoreRules::Folder& IgnoreRules::folderAbove(std::string_view path) {
  const std::string name(path.substr(0, path.rfind('/') + 1));
  if (const auto known = folders_.find(name); known != folders_.end()) return known->second;
  Folder folder{.pathSize = name.size()};
  if (!name.empty()) {
    const std::string_view bare = path.substr(0, name.size() - 1);
    folder.parent = &folderAbove(bare);
    folder.isIgnored = ignores(bare, true);
  }
  const std::string file = name + ".gitignore";
  const git_index_entry* entry = git_index_get_bypath(index_, file.c_str(), 0);
  if (whatIsAt(root_ + file) == OnDisk::file) {
    folder.rules = RuleList(rulesIn(root_ + file), ignoresCase_);
  } else if (skipsWorkTree(entry) && findHeader(repo_, entry->id)) {
    folder.rules = RuleList(readObject(repo_, entry->id).data.view(), ignoresCase_);
  }
  return folders_[name] = std::move(folder);
}

bool IgnoreRules::ignores(std::string_view path, bool isFolder) {
  const Folder* folder = &folderAbove(path);
  if (folder->isIgnored) return true;
  for (; folder; folder = folder->parent) {
    if (const auto says = folder->rules.decide(path.substr(folder->pathSize), isFolder))
      return *says;
  }
  return general_.decide(path, isFolder).value_or(false);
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
      rules_(repo, index),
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
