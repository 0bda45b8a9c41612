#include "config/placement.h"

#include "config/values.h"
#include "format/lines.h"
#include "platform/platform.h"

namespace craggy {

std::string folderAt(const std::string& base, std::string_view path) {
  const std::string joined = platform::joinPath(base, path);
  const auto real = platform::realPath(joined);
  const std::string folder = real ? *real : platform::normalPath(joined);
  return folder.ends_with('/') ? folder : folder + '/';
}

std::string folderAbove(const std::string& folder) {
  return folder.substr(0, folder.rfind('/', folder.size() - 2) + 1);
}

std::string pointerIn(const std::string& file) {
  constexpr size_t kLongestPointer = 1 << 16;
  return std::string(trimmed(platform::readPart(file, 0, kLongestPointer).value_or(""), "\r\n"));
}

std::optional<std::string> placeWorkTree(const Location& location, const Config& own,
                                         const std::optional<std::string>& holder) {
  const bool hasMore = own.boolean("extensions.worktreeConfig").value_or(false);
  const Config more = hasMore ? readConfigFile(location.path + "config.worktree") : Config({});
  const auto setting = [&](const char* key) {
    const ConfigEntry* entry = more.find(key);
    return entry || location.isLinked() ? entry : own.find(key);
  };
  const ConfigEntry* bare = setting("core.bare");
  if (bare && booleanOf(*bare)) return std::nullopt;
  if (const auto* place = setting("core.worktree")) return folderAt(location.path, valueOf(*place));
  if (holder) return holder;
  if (const std::string dotGit = location.isLinked() ? pointerIn(location.path + "gitdir") : "";
      !dotGit.empty()) {
    return folderAt(location.path, platform::folderPart(platform::withSlashes(dotGit)));
  }
  if (!bare && !location.path.ends_with("/.git/")) return std::nullopt;
  return folderAbove(location.path);
}

}  // namespace craggy
