#include "repository/ownership.h"

#include <atomic>
#include <optional>

#include "config/reader.h"
#include "config/user_files.h"
#include "config/values.h"
#include "platform/error.h"
#include "platform/platform.h"

namespace craggy {
namespace {

std::atomic<bool> validatesOwners = true;

std::string realOrGiven(const std::string& path) {
  return platform::realPath(path).value_or(path);
}

/** Whether one value of `safe.directory` takes in the folder. */
bool allowsFolder(const std::string& value, const std::string& folder) {
  if (value == "*") return true;
  const std::string path = expandPath(value, homeFolder()).value_or("");
  if (path != "." && !platform::isAbsolute(path)) return false;
  if (!path.ends_with("/*")) return realOrGiven(path) == folder;
  return folder.starts_with(platform::joinPath(realOrGiven(path.substr(0, path.size() - 1)), ""));
}

/** A repository's own files do not count, and an empty value undoes those before it. */
bool isSafeDirectory(const std::string& folder) {
  const Config config = readGlobalConfig();
  bool isSafe = false;
  for (const ConfigEntry* entry : config.all("safe.directory")) {
    const std::optional<std::string>& value = entry->value;
    isSafe = value && !value->empty() && (isSafe || allowsFolder(*value, folder));
  }
  return isSafe;
}

}  // namespace

void checkOwner(const FoundRepository& found) {
  if (!validatesOwners) return;
  const std::string gitDir = realOrGiven(found.location.path);
  const std::optional<std::string> holder =
      found.holder ? std::optional(realOrGiven(*found.holder)) : std::nullopt;
  const bool isAnothers =
      platform::isAnothers(gitDir) ||
      (holder && (platform::isAnothers(*holder) || platform::isAnothers(*holder + "/.git")));
  // Only the settings of a repository of our own may choose the name under which it is allowed.
  const std::optional<std::string>& workdir = found.location.workdir;
  if (!isAnothers &&
      (!workdir || !platform::isAnothers(*workdir) || isSafeDirectory(realOrGiven(*workdir)))) {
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
