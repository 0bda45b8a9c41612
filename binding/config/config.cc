// Reading and writing configuration. Nothing is kept between calls but what a repository keeps.
#include <algorithm>

#include "config/config_edits.h"
#include "config/config_entries.h"
#include "config/config_files.h"
#include "config/config_layers.h"
#include "config/config_values.h"
#include "format/lines.h"
#include "libgit2/owned.h"
#include "platform/platform.h"
#include "runtime/exports.h"

namespace craggy {
namespace {

struct ConfigSource {
  /** "repository": its own. "effective": what it uses now. "global". "files": only `files`. */
  std::string kind;
  std::vector<std::string> files;
  /** With "global", the configuration file of a repository other than this one. */
  std::optional<std::string> localFile;
  std::optional<std::string> level;

  void describe(auto& field) {
    field("kind", kind);
    field("files", files);
    field("localFile", localFile);
    field("level", level);
  }
};

struct UserLevel {
  git_config_level_t level;
  int (*find)(git_buf*);
  const char* fileName;
};

constexpr UserLevel kUserLevels[] = {
    {GIT_CONFIG_LEVEL_SYSTEM, git_config_find_system, "gitconfig"},
    {GIT_CONFIG_LEVEL_XDG, git_config_find_xdg, "config"},
    {GIT_CONFIG_LEVEL_GLOBAL, git_config_find_global, ".gitconfig"}};

std::optional<std::string> existingFile(const UserLevel& level) {
  if (auto named = fileFromEnvironment(level.level)) return named;
  Buf path;
  if (!found(level.find(&path))) return std::nullopt;
  return path.text();
}

std::string fileToWrite(const UserLevel& level) {
  if (auto path = existingFile(level)) return *path;
  Buf folders;
  check(git_libgit2_opts(GIT_OPT_GET_SEARCH_PATH, level.level, &folders));
  std::string_view rest = folders.view();
  const std::string folder(takeUntil(rest, GIT_PATH_LIST_SEPARATOR));
  if (folder.empty()) {
    fail(Code::NotFound, Category::Config,
         std::string("there is no folder for the ") + levelName(level.level) + " configuration");
  }
  std::string path = folder + "/" + level.fileName;
  platform::makeParents(path);
  return path;
}

void addFile(git_config* config, const std::string& path, int level, git_repository* repo) {
  const auto typed = static_cast<git_config_level_t>(level);
  check(git_config_add_file_ondisk(config, path.c_str(), typed, repo, 1));
}

std::string localFileOf(Repo& repo) {
  return std::string(git_repository_commondir(repo)) + "config";
}

/** libgit2 looks for the user's files, and at the current branch, only when it first reads. */
void catchUp(Repo& repo, git_config* config) {
  const bool followsBranch = std::ranges::any_of(entriesOf(config), [](const ConfigEntry& entry) {
    return entry.name.starts_with("includeif.onbranch:");
  });
  for (const UserLevel& level : kUserLevels) {
    Owned<git_config> part;
    if (!followsBranch && found(git_config_open_level(out(part), config, level.level))) continue;
    if (const auto path = existingFile(level)) addFile(config, *path, level.level, repo);
  }
  if (followsBranch) addFile(config, localFileOf(repo), GIT_CONFIG_LEVEL_LOCAL, repo);
}

/** `context` is the repository that `includeIf` asks about, if there is one. */
Owned<git_config> openFiles(const ConfigSource& source, git_repository* context) {
  Owned<git_config> config;
  check(git_config_new(out(config)));
  for (const UserLevel& level : kUserLevels) {
    const auto path = source.kind == "global" ? existingFile(level) : std::nullopt;
    if (path) addFile(config.get(), *path, level.level, context);
  }
  if (source.localFile) addFile(config.get(), *source.localFile, GIT_CONFIG_LEVEL_LOCAL, context);
  if (source.kind == "global") addCommandLayer(config.get());
  int level = kFirstFileLevel;
  for (const std::string& path : source.files) {
    if (platform::stampOf(path).isDirectory) {
      fail(Code::Directory, Category::Config, "'" + path + "' is a folder");
    }
    addFile(config.get(), path, level++, context);
  }
  return config;
}

std::optional<std::string> worktreeFileOf(Repo& repo, git_config* config) {
  int enabled = 0;
  found(git_config_get_bool(&enabled, config, "extensions.worktreeConfig"));
  if (enabled == 0) return std::nullopt;
  return std::string(git_repository_path(repo)) + "config.worktree";
}

std::vector<ConfigEntry> allEntries(Repo& repo, const ConfigSource& source) {
  if (source.kind == "global" || source.kind == "files") {
    return entriesOf(openFiles(source, nullptr).get());
  }
  const Owned<git_config> effective = configOf(repo);
  git_config* setAside = configSetAside(repo);
  if (setAside && source.kind == "effective") return entriesOf(effective.get());
  git_config* own = setAside ? setAside : effective.get();
  catchUp(repo, own);
  return entriesOf(own);
}

std::vector<ConfigEntry> configEntries(Repo& repo, const ConfigSource& source,
                                       const std::optional<std::string>& name) {
  std::vector<ConfigEntry> entries = allEntries(repo, source);
  std::erase_if(entries, [&](const ConfigEntry& entry) {
    return (name && entry.name != *name) || (source.level && entry.level != *source.level);
  });
  return entries;
}

std::string fileToWrite(Repo& repo, const ConfigSource& source) {
  if (!source.files.empty()) return source.files.back();
  for (const UserLevel& level : kUserLevels) {
    if (source.level == levelName(level.level)) return fileToWrite(level);
  }
  if (source.kind == "global") {
    const auto& [system, xdg, global] = kUserLevels;
    return fileToWrite(!existingFile(global) && existingFile(xdg) ? xdg : global);
  }
  if (source.level != "worktree") return localFileOf(repo);
  if (auto path = worktreeFileOf(repo, configOf(repo).get())) return *path;
  fail(Code::Invalid, Category::Config, "the worktree level needs extensions.worktreeConfig");
}

std::vector<size_t> configEdit(Repo& repo, const ConfigSource& source,
                               const std::vector<ConfigEdit>& edits, std::optional<bool> dryRun) {
  if (dryRun.value_or(false)) return rehearseEdits(fileToWrite(repo, source), edits);
  std::vector<size_t> counts = editConfigFile(fileToWrite(repo, source), edits);
  // The file may be new, and other operations must see it.
  if (source.kind == "repository" && source.level) allEntries(repo, source);
  return counts;
}

void configReplace(Repo& repo, const ConfigSource& source) {
  ConfigOpener open = [source](git_repository* context) { return openFiles(source, context); };
  replaceConfig(repo, source.kind == "repository" ? nullptr : std::move(open));
}

}  // namespace

void registerConfigFiles(Exports& exports) {
  // These read the environment, while no job runs.
  fileFromEnvironment(GIT_CONFIG_LEVEL_GLOBAL);
  readCommandLayer();
  exports.ordered("configEntries", configEntries);
  exports.ordered("configEdit", configEdit);
  exports.ordered("configReplace", configReplace);
}

}  // namespace craggy
