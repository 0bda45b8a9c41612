#include "config/config_files.h"

#include <git2/sys/repository.h>

#include <cstdlib>
#include <filesystem>
#include <map>

#include "config/config_layers.h"
#include "config/config_values.h"
#include "config/watched_files.h"
#include "libgit2/owned.h"
#include "platform/error.h"
#include "runtime/repository.h"

namespace craggy {
namespace {

constexpr const char* kEmptyFile = "/dev/null";

struct ConfigReplacement {
  std::mutex mutex;
  std::shared_ptr<const ConfigOpener> open;
};

struct AppliedConfig {
  bool followsEnvironment = false;
  std::shared_ptr<const ConfigOpener> open;
  Owned<git_config> setAside;
  /** Nothing until config.worktree has been read. */
  std::optional<ConfigLayer> worktree;
  WatchedFiles worktreeFiles;
};

/** Read once, since JavaScript may change the environment while other threads run. */
const std::map<git_config_level_t, std::string>& environmentFiles() {
  // Never destroyed: jobs still run while the process exits.
  static const auto* const files = new auto([] {
    std::map<git_config_level_t, std::string> named;
    const auto placeOf = [](const std::string& path) {
      return path.empty() ? kEmptyFile : std::filesystem::absolute(path).string();
    };
    if (const char* path = std::getenv("GIT_CONFIG_GLOBAL")) {
      named = {{GIT_CONFIG_LEVEL_XDG, kEmptyFile}, {GIT_CONFIG_LEVEL_GLOBAL, placeOf(path)}};
    }
    // GIT_CONFIG_NOSYSTEM has left this empty.
    Buf folders;
    check(git_libgit2_opts(GIT_OPT_GET_SEARCH_PATH, GIT_CONFIG_LEVEL_SYSTEM, &folders));
    if (const char* path = std::getenv("GIT_CONFIG_SYSTEM"); path && !folders.view().empty()) {
      named[GIT_CONFIG_LEVEL_SYSTEM] = placeOf(path);
    }
    return named;
  }());
  return *files;
}

void useConfigOf(Repo& repo, const std::shared_ptr<const ConfigOpener>& open) {
  auto& applied = repo.local<AppliedConfig>();
  if (open == applied.open) return;
  const Owned<git_config> next = open ? (*open)(repo) : std::move(applied.setAside);
  if (open && !applied.setAside) applied.setAside = configOf(repo);
  check(git_repository_set_config(repo, next.get()));
  applied.open = open;
}

void followWorktreeFile(Repo& repo) {
  auto& applied = repo.local<AppliedConfig>();
  const std::string path = git_repository_path(repo) + std::string("config.worktree");
  if (!applied.worktree && !platform::stampOf(path).exists()) return;
  // Only the ordered queue looks for changes in the files that it includes.
  if (!repo.isPrimary() && !applied.worktreeFiles.mayHaveChanged()) return;
  WatchedFiles files;
  files.add(path);
  files.add(git_repository_commondir(repo) + std::string("config"));
  const Owned<git_config> effective = configOf(repo);
  git_config* own = applied.setAside ? applied.setAside.get() : effective.get();
  const Owned<git_config> file = openWorktreeFile(repo, own);
  ConfigLayer entries = file ? layerOf(file.get()) : ConfigLayer();
  if (entries != applied.worktree) {
    setLayer(own, kWorktreeLevel, entries);
    check(git_repository_set_config(repo, effective.get()));
    applied.worktree = std::move(entries);
  }
  applied.worktreeFiles = std::move(files);
}

}  // namespace

std::optional<std::string> fileFromEnvironment(git_config_level_t level) {
  const auto file = environmentFiles().find(level);
  if (file == environmentFiles().end()) return std::nullopt;
  return file->second;
}

void replaceConfig(Repo& repo, ConfigOpener open) {
  const auto shared = open ? std::make_shared<const ConfigOpener>(std::move(open)) : nullptr;
  repo.ensurePrepared();
  useConfigOf(repo, shared);
  auto& replacement = repo.owner().shared<ConfigReplacement>();
  const std::lock_guard lock(replacement.mutex);
  replacement.open = shared;
}

git_config* configSetAside(Repo& repo) {
  return repo.local<AppliedConfig>().setAside.get();
}

void prepareConfig(Repo& repo) {
  if (auto& applied = repo.local<AppliedConfig>(); !applied.followsEnvironment) {
    const Owned<git_config> config = configOf(repo);
    for (const auto& [level, path] : environmentFiles()) {
      check(git_config_add_file_ondisk(config.get(), path.c_str(), level, repo, 1));
    }
    addCommandLayer(config.get());
    // This drops the values that libgit2 has cached.
    check(git_repository_set_config(repo, config.get()));
    applied.followsEnvironment = true;
  }
  followWorktreeFile(repo);
  auto& replacement = repo.owner().shared<ConfigReplacement>();
  std::unique_lock lock(replacement.mutex);
  const auto open = replacement.open;
  lock.unlock();
  useConfigOf(repo, open);
}

}  // namespace craggy
