#include "repository/submodules.h"

#include "config/config.h"
#include "config/syntax.h"
#include "format/lines.h"
#include "platform/folder.h"
#include "platform/platform.h"
#include "refs/revisions.h"
#include "repository/open.h"
#include "runtime/repository.h"

namespace craggy {
namespace {

/** As in git, a file with the markers of a merge's conflict lists nothing until that is resolved.
 */
std::vector<ConfigEntry> readGitmodules(Repo& repo, const std::string& file) {
  try {
    return parseConfig(platform::readFile(file).value_or(""), file);
  } catch (const Error&) {
    if (!findStagedObject(repo, ".gitmodules", 2)) throw;
    return {};
  }
}

}  // namespace

bool isSafeSubmoduleName(std::string_view name) {
  for (std::string_view rest = name; !rest.empty();) {
    for (std::string_view part = takeUntil(rest, '/'); !part.empty();) {
      if (takeUntil(part, '\\') == "..") return false;
    }
  }
  return !name.empty();
}

Gitmodules::Gitmodules(Repo& repo) : repo_(repo) {
  const std::string file = repo.workTree().value_or("") + ".gitmodules";
  if (!repo.workTree() || platform::kindAt(file) != platform::Kind::file) return;
  for (const ConfigEntry& entry : readGitmodules(repo, file)) {
    std::string_view key = entry.name;
    triesToInclude |= key == "include.path" || key.starts_with("includeif.");
    if (!takePrefix(key, "submodule.") || key.find('.') == key.npos) continue;
    const std::string name(key.substr(0, key.rfind('.')));
    const std::string variable(key.substr(name.size() + 1));
    if (!isSafeSubmoduleName(name)) continue;
    const bool isPlace = variable == "path" || variable == "url";
    if (isPlace && !entry.value) {
      fail(Code::Invalid, Category::Config,
           "missing value for '" + entry.name + "' in '" + file + "'");
    }
    // It could be taken for a program's option.
    if (isPlace && entry.value->starts_with('-')) continue;
    sections[name][variable] = entry.value.value_or("true");
  }
  for (auto& [name, variables] : sections) {
    std::string& path = variables.try_emplace("path", name).first->second;
    path.erase(path.find_last_not_of('/') + 1);
    namesByPath[path] = name;
  }
}

std::optional<std::string> Gitmodules::rule(const std::string& name,
                                            const std::string& variable) const {
  if (auto own = configString(repo_, "submodule." + name + "." + variable)) return own;
  const auto section = sections.find(name);
  if (section == sections.end() || !section->second.contains(variable)) return std::nullopt;
  return section->second.at(variable);
}

SubmoduleIgnore Gitmodules::ignoreRuleAt(const std::string& path, SubmoduleIgnore usual) const {
  const auto name = namesByPath.find(path);
  auto setting = name == namesByPath.end() ? std::nullopt : rule(name->second, "ignore");
  if (!setting) setting = configString(repo_, "diff.ignoreSubmodules");
  for (const auto& [word, ignored] : kSubmoduleIgnores) {
    if (setting == word) return ignored;
  }
  return usual;
}

bool withSubmodule(const std::string& folder, const std::function<void(Repo&)>& use) {
  if (!holdsRepository(folder)) return false;
  Repository owner;
  // Its own core.worktree could lead back out, and so round in a circle.
  const auto inner =
      owner.lease(true, std::make_shared<RepoSettings>(RepoSettings{.workdir = folder}));
  try {
    openRepository(*inner, folder, {.checksOwner = false});
  } catch (const Error& error) {
    if (error.code == Code::NotFound) return false;
    throw;
  }
  use(*inner);
  return true;
}

bool recordsGitDirs(Repo& outer) {
  return configBool(outer, "extensions.submodulePathConfig") == true;
}

std::optional<std::string> recordedGitDir(Repo& outer, const std::string& name) {
  if (!recordsGitDirs(outer)) return std::nullopt;
  const auto path = configString(outer, "submodule." + name + ".gitdir");
  if (!path || path->empty()) return std::nullopt;
  return platform::joinPath(outer.workTree().value_or(outer.gitDir()), *path);
}

bool withSubmoduleAt(Repo& outer, const std::string& path, const std::function<void(Repo&)>& use) {
  const auto& root = outer.workTree();
  if (root && withSubmodule(*root + path, use)) return true;
  const Gitmodules gitmodules(outer);
  const auto name = gitmodules.namesByPath.find(path);
  if (name == gitmodules.namesByPath.end()) return false;
  const std::string gitDir =
      recordedGitDir(outer, name->second).value_or(outer.gitDir() + "modules/" + name->second);
  if (!platform::stampOf(gitDir + "/HEAD").exists()) return false;
  Repository owner;
  const auto inner = owner.lease(true, owner.settings());
  openRepository(*inner, gitDir, {.bare = true, .checksOwner = false});
  use(*inner);
  return true;
}

bool holdsRepository(const std::string& folder) {
  const platform::FileStamp stamp = platform::stampOf(folder + "/.git");
  if (stamp.isDirectory) return platform::stampOf(folder + "/.git/HEAD").exists();
  return stamp.exists() && platform::readPart(folder + "/.git", 0, 7) == "gitdir:";
}

}  // namespace craggy
