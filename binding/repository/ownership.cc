#include "repository/ownership.h"

#include <atomic>
#include <filesystem>
#include <optional>

#include "config/config_files.h"
#include "config/config_layers.h"
#include "libgit2/owned.h"
#include "platform/error.h"
#include "platform/platform.h"

namespace craggy {
namespace {

std::atomic<bool> validatesOwners = true;

std::string realOrGiven(const std::string& path) {
  return platform::realPath(path).value_or(path);
}

/** The folder whose `.git` led to `gitDir`. Nothing if the search began inside `gitDir`. */
std::optional<std::string> holderOf(const std::string& gitDir, const std::string& start) {
  for (std::filesystem::path folder = realOrGiven(start); folder != gitDir;
       folder = folder.parent_path()) {
    const std::string dotGit = (folder / ".git").generic_string();
    const platform::FileStamp stamp = platform::stampOf(dotGit);
    // The search passes over a folder of that name that is no repository.
    if (stamp.isDirectory ? realOrGiven(dotGit) == gitDir : stamp.exists()) {
      return folder.generic_string();
    }
    if (!folder.has_relative_path()) break;
  }
  return std::nullopt;
}

/** Whether one value of `safe.directory` takes in the folder. */
bool allowsFolder(const std::string& value, const std::string& folder) {
  if (value == "*") return true;
  Buf expanded;
  if (git_config_parse_path(&expanded, value.c_str()) != 0) {
    git_error_clear();  // Such as `~name/`, which libgit2 does not expand.
    return false;
  }
  const std::string path = expanded.text();
  if (path != "." && !std::filesystem::path(path).is_absolute()) return false;
  if (!path.ends_with("/*")) return realOrGiven(path) == folder;
  return folder.starts_with(realOrGiven(path.substr(0, path.size() - 2)) + "/");
}

/** A repository's own files do not count, and an empty value undoes those before it. */
bool isSafeDirectory(const std::string& folder) {
  Owned<git_config> config;
  check(git_config_open_default(out(config)));
  for (const auto level :
       {GIT_CONFIG_LEVEL_SYSTEM, GIT_CONFIG_LEVEL_XDG, GIT_CONFIG_LEVEL_GLOBAL}) {
    const auto path = fileFromEnvironment(level);
    if (path) check(git_config_add_file_ondisk(config.get(), path->c_str(), level, nullptr, 1));
  }
  addCommandLayer(config.get());
  bool isSafe = false;
  for (const auto& [name, value] : layerOf(config.get())) {
    if (name != "safe.directory") continue;
    isSafe = value && !value->empty() && (isSafe || allowsFolder(*value, folder));
  }
  return isSafe;
}

}  // namespace

void checkOwner(git_repository* repo, const std::string& start) {
  if (!validatesOwners) return;
  const std::string gitDir = realOrGiven(git_repository_path(repo));
  const std::optional<std::string> holder = holderOf(gitDir, start);
  const bool isAnothers =
      platform::isAnothers(gitDir) ||
      (holder && (platform::isAnothers(*holder) || platform::isAnothers(*holder + "/.git")));
  // Only the settings of a repository of our own may choose the name under which it is allowed.
  const char* workdir = git_repository_workdir(repo);
  if (!isAnothers &&
      (!workdir || !platform::isAnothers(workdir) || isSafeDirectory(realOrGiven(workdir)))) {
    return;
  }
  const std::string folder =
      holder.value_or(gitDir.ends_with("/.git") ? gitDir.substr(0, gitDir.rfind('/')) : gitDir);
  if (isSafeDirectory(folder) || (!holder && isSafeDirectory(gitDir))) return;
  fail(Code::Owner, Category::Config,
       "the repository at '" + folder + "' belongs to another user; to allow it, run " +
           "`git config --global --add safe.directory " + folder + "`");
}

bool ownerValidation() {
  return validatesOwners;
}

void setOwnerValidation(bool enabled) {
  validatesOwners = enabled;
}

}  // namespace craggy
