#include "libgit2/options.h"

#include <atomic>

#include "format/lines.h"
#include "libgit2/owned.h"
#include "runtime/choice.h"

namespace craggy {
namespace {

template <class T, git_libgit2_opt_t Get, git_libgit2_opt_t Set>
constexpr ProcessOption kOption = {
    [] {
      T value = 0;
      check(git_libgit2_opts(Get, &value));
      return static_cast<size_t>(value);
    },
    [](size_t value) { check(git_libgit2_opts(Set, static_cast<T>(value))); }};

/** For the switches that libgit2 can set but not tell. */
template <git_libgit2_opt_t Set, bool Initial>
struct Remembered {
  static inline std::atomic<bool> value = Initial;
  static constexpr ProcessOption kSetting = {
      []() -> size_t { return value ? 1 : 0; },
      [](size_t enabled) {
        check(git_libgit2_opts(Set, static_cast<int>(enabled)));
        value = enabled != 0;
      }};
};

constexpr Choice<ProcessOption> kOptions[] = {
    {"mwindowSize", kOption<size_t, GIT_OPT_GET_MWINDOW_SIZE, GIT_OPT_SET_MWINDOW_SIZE>},
    {"mwindowMappedLimit",
     kOption<size_t, GIT_OPT_GET_MWINDOW_MAPPED_LIMIT, GIT_OPT_SET_MWINDOW_MAPPED_LIMIT>},
    {"mwindowFileLimit",
     kOption<size_t, GIT_OPT_GET_MWINDOW_FILE_LIMIT, GIT_OPT_SET_MWINDOW_FILE_LIMIT>},
    {"strictObjectCreation", Remembered<GIT_OPT_ENABLE_STRICT_OBJECT_CREATION, true>::kSetting},
    {"fsyncGitdir", Remembered<GIT_OPT_ENABLE_FSYNC_GITDIR, false>::kSetting}};

git_config_level_t levelNumber(UserLevel level) {
  if (level == UserLevel::system) return GIT_CONFIG_LEVEL_SYSTEM;
  return level == UserLevel::xdg ? GIT_CONFIG_LEVEL_XDG : GIT_CONFIG_LEVEL_GLOBAL;
}

}  // namespace

std::string searchPath(UserLevel level) {
  Buf path;
  check(git_libgit2_opts(GIT_OPT_GET_SEARCH_PATH, levelNumber(level), &path));
  return path.text();
}

std::vector<std::string> searchFolders(UserLevel level) {
  const std::string path = searchPath(level);
  std::vector<std::string> folders;
  for (std::string_view rest = path; !rest.empty();) {
    const std::string_view folder = takeUntil(rest, GIT_PATH_LIST_SEPARATOR);
    if (!folder.empty()) folders.emplace_back(folder);
  }
  return folders;
}

void setSearchPath(UserLevel level, const std::string& path) {
  check(git_libgit2_opts(GIT_OPT_SET_SEARCH_PATH, levelNumber(level), path.c_str()));
}

void reserveSearchPaths() {
  for (const UserLevel level : {UserLevel::system, UserLevel::xdg, UserLevel::global}) {
    const std::string path = searchPath(level);
    setSearchPath(level, std::string(kLongestSearchPath, '-'));
    setSearchPath(level, path);
  }
}

ProcessOption libgit2Option(const std::string& name) {
  return choose(kOptions, name);
}

LibraryInfo describeLibgit2() {
  LibraryInfo info;
  check(git_libgit2_version(&info.version.at(0), &info.version.at(1), &info.version.at(2)));
  if (const char* prerelease = git_libgit2_prerelease()) info.prerelease = prerelease;
  info.hasThreads = (git_libgit2_features() & GIT_FEATURE_THREADS) != 0;
  return info;
}

}  // namespace craggy
