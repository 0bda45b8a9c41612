// What holds for the whole process: libgit2's options, its version and its features.
#include <git2/sys/path.h>

#include <atomic>
#include <mutex>

#include "history/commit_graph.h"
#include "libgit2/owned.h"
#include "odb/objects.h"
#include "repository/ownership.h"
#include "runtime/choice.h"
#include "runtime/exports.h"

namespace craggy {
namespace {

constexpr size_t kLongestSearchPath = 4096;

constexpr Choice<git_config_level_t> kSearchPaths[] = {
    {"searchPathGlobal", GIT_CONFIG_LEVEL_GLOBAL},
    {"searchPathXdg", GIT_CONFIG_LEVEL_XDG},
    {"searchPathSystem", GIT_CONFIG_LEVEL_SYSTEM}};

/** A number, or a switch as 0 or 1. */
struct Setting {
  size_t (*get)();
  void (*set)(size_t);
};

template <class T, git_libgit2_opt_t Get, git_libgit2_opt_t Set>
constexpr Setting kOption = {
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
  static constexpr Setting kSetting = {[]() -> size_t { return value ? 1 : 0; },
                                       [](size_t enabled) {
                                         check(git_libgit2_opts(Set, static_cast<int>(enabled)));
                                         value = enabled != 0;
                                       }};
};

/** The bytes in use, and the most there may be. */
std::pair<size_t, size_t> cacheUsage() {
  std::ptrdiff_t used = 0;
  std::ptrdiff_t most = 0;
  check(git_libgit2_opts(GIT_OPT_GET_CACHED_MEMORY, &used, &most));
  return {used, most};
}

constexpr Choice<Setting> kSettings[] = {
    {"mwindowSize", kOption<size_t, GIT_OPT_GET_MWINDOW_SIZE, GIT_OPT_SET_MWINDOW_SIZE>},
    {"mwindowMappedLimit",
     kOption<size_t, GIT_OPT_GET_MWINDOW_MAPPED_LIMIT, GIT_OPT_SET_MWINDOW_MAPPED_LIMIT>},
    {"mwindowFileLimit",
     kOption<size_t, GIT_OPT_GET_MWINDOW_FILE_LIMIT, GIT_OPT_SET_MWINDOW_FILE_LIMIT>},
    {"ownerValidation",
     {[]() -> size_t { return ownerValidation() ? 1 : 0; },
      [](size_t value) { setOwnerValidation(value != 0); }}},
    {"strictObjectCreation", Remembered<GIT_OPT_ENABLE_STRICT_OBJECT_CREATION, true>::kSetting},
    {"fsyncGitdir", Remembered<GIT_OPT_ENABLE_FSYNC_GITDIR, false>::kSetting},
    {"strictHashVerification",
     {[]() -> size_t { return strictHashVerification() ? 1 : 0; },
      [](size_t value) { setStrictHashVerification(value != 0); }}},
    {"graphMemoryLimit", {graphMemoryLimit, setGraphMemoryLimit}},
    {"maxCacheSize",
     {[] { return cacheUsage().second; },
      [](size_t value) {
        check(git_libgit2_opts(GIT_OPT_SET_CACHE_MAX_SIZE, static_cast<std::ptrdiff_t>(value)));
      }}}};

size_t settingGet(Repo& /*repo*/, const std::string& name) {
  return choose(kSettings, name).get();
}

void settingSet(Repo& /*repo*/, const std::string& name, size_t value) {
  choose(kSettings, name).set(value);
}

size_t usedCacheSize(Repo& /*repo*/) {
  return cacheUsage().first;
}

std::string searchPathOf(git_config_level_t level) {
  Buf path;
  check(git_libgit2_opts(GIT_OPT_GET_SEARCH_PATH, level, &path));
  return path.text();
}

/** libgit2 reads these without a lock. Once they have room, setting one frees nothing. */
void reserveSearchPaths() {
  const std::string filler(kLongestSearchPath, '-');
  for (const auto& [name, level] : kSearchPaths) {
    const std::string path = searchPathOf(level);
    check(git_libgit2_opts(GIT_OPT_SET_SEARCH_PATH, level, filler.c_str()));
    check(git_libgit2_opts(GIT_OPT_SET_SEARCH_PATH, level, path.c_str()));
  }
}

std::string searchPathGet(Repo& /*repo*/, const std::string& name) {
  return searchPathOf(choose(kSearchPaths, name));
}

void searchPathSet(Repo& /*repo*/, const std::string& name, std::string path) {
  constexpr std::string_view kPresent = "$PATH";
  const git_config_level_t level = choose(kSearchPaths, name);
  if (const size_t at = path.find(kPresent); at != std::string::npos) {
    path.replace(at, kPresent.size(), searchPathOf(level));
  }
  if (path.size() > kLongestSearchPath || path.find(kPresent) != std::string::npos) {
    failType(name + " must be at most 4096 bytes, with $PATH at most once");
  }
  check(git_libgit2_opts(GIT_OPT_SET_SEARCH_PATH, level, path.c_str()));
}

struct LibraryInfo {
  std::vector<int> version{0, 0, 0};
  std::string prerelease;
  bool hasThreads = false;

  void describe(auto& field) {
    field("version", version);
    field("prerelease", prerelease);
    field("hasThreads", hasThreads);
  }
};

LibraryInfo libraryInfo(Repo& /*repo*/) {
  LibraryInfo info;
  check(git_libgit2_version(&info.version.at(0), &info.version.at(1), &info.version.at(2)));
  if (const char* prerelease = git_libgit2_prerelease()) info.prerelease = prerelease;
  info.hasThreads = (git_libgit2_features() & GIT_FEATURE_THREADS) != 0;
  return info;
}

bool isDotgitFile(Repo& /*repo*/, const std::string& name, const std::string& kind) {
  constexpr Choice<git_path_gitfile> kKinds[] = {{"modules", GIT_PATH_GITFILE_GITMODULES},
                                                 {"ignore", GIT_PATH_GITFILE_GITIGNORE},
                                                 {"attributes", GIT_PATH_GITFILE_GITATTRIBUTES}};
  const git_path_gitfile file = choose(kKinds, kind);
  return check(git_path_is_gitfile(name.c_str(), name.size(), file, GIT_PATH_FS_GENERIC)) != 0;
}

}  // namespace

void registerSettings(Exports& exports) {
  static std::once_flag once;
  std::call_once(once, reserveSearchPaths);
  exports.read("settingGet", settingGet);
  exports.read("settingSet", settingSet);
  exports.read("usedCacheSize", usedCacheSize);
  exports.read("searchPathGet", searchPathGet);
  exports.read("searchPathSet", searchPathSet);
  exports.read("libraryInfo", libraryInfo);
  exports.read("isDotgitFile", isDotgitFile);
}

}  // namespace craggy
