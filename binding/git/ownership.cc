#include "git/ownership.h"

#include <algorithm>
#include <atomic>
#include <filesystem>
#include <vector>

#include "git/config_files.h"
#include "git/config_layers.h"
#include "runtime/error.h"
#include "runtime/owned.h"
#include "runtime/platform.h"

namespace craggy {
namespace {

std::atomic<bool> validatesOwners = true;

std::string realOrGiven(const std::string& path) {
  return platform::realPath(path).value_or(path);
}

/** The folder whose `.git` led to `gitDir`, or else `gitDir`. A repository's settings have no say.
 */
std::string folderFoundFrom(const std::string& start, const std::string& gitDir) {
  for (std::filesystem::path folder = realOrGiven(start); folder != gitDir;
       folder = folder.parent_path()) {
    if (platform::stampOf((folder / ".git").generic_string()).exists()) {
      return folder.generic_string();
    }
    if (!folder.has_relative_path()) break;
  }
  return gitDir.ends_with("/.git") ? gitDir.substr(0, gitDir.rfind('/')) : gitDir;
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
  if (!path.ends_with("/*")) return realOrGiven(path) == folder;
  return folder.starts_with(realOrGiven(path.substr(0, path.size() - 2)) + "/");
}

/** A repository's own files do not count, and an empty value undoes those before it. */
bool isSafeDirectory(const std::string& folder, const std::string& gitDir) {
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
    isSafe = value && !value->empty() &&
             (isSafe || allowsFolder(*value, folder) || allowsFolder(*value, gitDir));
  }
  return isSafe;
}

}  // namespace

void checkOwner(git_repository* repo, const std::string& start) {
  if (!validatesOwners) return;
  const std::string gitDir = realOrGiven(git_repository_path(repo));
  const std::string folder = folderFoundFrom(start, gitDir);
  std::vector<std::string> paths{gitDir, folder + "/.git"};
  if (const char* workdir = git_repository_workdir(repo)) paths.emplace_back(workdir);
  if (std::ranges::none_of(paths, platform::isAnothers) || isSafeDirectory(folder, gitDir)) return;
  fail(GIT_EOWNER, GIT_ERROR_CONFIG,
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
