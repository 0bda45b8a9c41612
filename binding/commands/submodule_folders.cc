#include "commands/submodule_folders.h"

#include <set>

#include "config/config.h"
#include "config/config_edits.h"
#include "config/placement.h"
#include "format/file_traits.h"
#include "format/glob.h"
#include "format/lines.h"
#include "format/tree_format.h"
#include "platform/folder.h"
#include "platform/platform.h"
#include "repository/submodules.h"

namespace craggy {
namespace {

bool exists(const std::string& path) {
  return platform::stampOf(path).exists();
}

void checkIsUsable(const std::string& path) {
  if (platform::isUsablePath(path)) return;
  fail(Code::Invalid, Category::Submodule,
       "cannot use '" + path + "': this system has no such names");
}

/** Where a setting will name it: directly in `modules`, and apart from the others in any case. */
std::string freeGitDir(Repo& repo, const std::string& name) {
  std::string flat;
  for (const char letter : name) flat += letter == '/' ? "%2f" : std::string(1, letter);
  checkEntryName(flat, kModeSubmodule);
  std::set<std::string> taken;
  for (const ConfigEntry& entry : configOf(repo).entries) {
    if (!entry.name.starts_with("submodule.") || !entry.name.ends_with(".gitdir")) continue;
    const std::string path = foldCase(entry.value.value_or(""));
    for (std::string_view rest = path; !rest.empty();) {
      if (takeUntil(rest, '/') == "modules") taken.emplace(rest.substr(0, rest.find('/')));
    }
  }
  while (taken.contains(foldCase(flat))) flat += '_';
  return repo.gitDir() + "modules/" + flat;
}

std::string gitDirOf(Repo& repo, const std::string& name) {
  checkIsUsable(name);
  if (auto recorded = recordedGitDir(repo, name)) return std::move(*recorded);
  if (recordsGitDirs(repo)) return freeGitDir(repo, name);
  std::string gitDir = repo.gitDir() + "modules";
  for (std::string_view rest = name; !rest.empty();) {
    if (exists(gitDir + "/HEAD") && exists(gitDir + "/objects")) {
      fail(Code::Invalid, Category::Submodule,
           "the repository of submodule '" + name + "' would be inside '" + gitDir + "'");
    }
    const std::string_view part = takeUntil(rest, '/');
    checkEntryName(part, kModeSubmodule);
    gitDir.append("/").append(part);
  }
  return gitDir;
}

/** With relative paths, so that the whole can be moved. */
void link(const std::string& place, const std::string& gitDir) {
  const auto route = [](const std::string& from, const std::string& to) {
    return platform::relativePath(folderAt("", from), folderAt("", to));
  };
  platform::makeParents(place + "/.git");
  editConfigFile(gitDir + "/config", {{"core.worktree", {route(gitDir, place)}, "all"}});
  auto file = platform::File::open(place + "/.git", platform::File::Mode::createNew);
  if (!file) fail(Code::Exists, Category::Submodule, "'" + place + "/.git' is in the way");
  file->write("gitdir: " + route(place, gitDir) + "\n");
}

}  // namespace

std::string workdirOf(Repo& repo) {
  const std::optional<std::string>& workdir = repo.workTree();
  if (!workdir) fail(Code::BareRepo, Category::Submodule, "submodules need a work tree");
  return *workdir;
}

std::string safePlace(Repo& repo, const std::string& path, uint32_t mode) {
  checkIsUsable(path);
  std::string place = workdirOf(repo);
  place.pop_back();
  std::string_view rest = path;
  do {
    const std::string_view part = takeUntil(rest, '/');
    checkEntryName(part, mode);
    place.append("/").append(part);
    if (platform::kindAt(place) == platform::Kind::link) {
      fail(Code::Invalid, Category::Submodule, "'" + place + "' is a symbolic link");
    }
  } while (!rest.empty());
  return place;
}

void recordGitDir(Repo& repo, const std::string& name) {
  if (!recordsGitDirs(repo) || recordedGitDir(repo, name)) return;
  std::string path = freeGitDir(repo, name);
  // Relative, so that the whole can be moved.
  if (const std::string top = workdirOf(repo); !repo.location().isLinked() && path.starts_with(top))
    path.erase(0, top.size());
  editConfigFile(repo.commonDir() + "config", {{"submodule." + name + ".gitdir", {path}, "all"}});
}

void checkNoGitDir(Repo& repo, const std::string& name) {
  const std::string gitDir = gitDirOf(repo, name);
  if (platform::listDirectory(gitDir).empty()) return;
  fail(Code::Exists, Category::Submodule,
       "'" + gitDir + "' is left from an earlier submodule: move it away first");
}

std::string connectSubmodule(Repo& repo, const std::string& name, const std::string& path) {
  const std::string place = safePlace(repo, path);
  const std::string gitDir = gitDirOf(repo, name);
  const size_t fileCount = platform::listDirectory(place).size();
  if (exists(place + "/.git")) {
    const bool hasIndex = exists(gitDir + "/index") || exists(place + "/.git/index");
    return fileCount == 1 && !hasIndex ? "empty" : "checkedOut";
  }
  if (fileCount > 0) {
    fail(Code::Exists, Category::Submodule, "'" + place + "' holds files, but no repository");
  }
  if (!exists(gitDir + "/HEAD")) {
    checkNoGitDir(repo, name);
    return "absent";
  }
  // It describes files that are gone.
  platform::removePath(gitDir + "/index");
  link(place, gitDir);
  return "empty";
}

void relinkSubmodule(const std::string& place, const std::string& gitDir) {
  platform::removeFile(place + "/.git");
  link(place, gitDir);
}

void absorbSubmodule(Repo& repo, const std::string& name, const std::string& path) {
  const std::string place = safePlace(repo, path);
  const std::string gitDir = gitDirOf(repo, name);
  recordGitDir(repo, name);
  platform::makeParents(gitDir);
  // A submodule also works with its repository inside it.
  if (platform::moveFolder(place + "/.git", gitDir)) link(place, gitDir);
}

}  // namespace craggy
