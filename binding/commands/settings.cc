// What holds for the whole process: libgit2's options, its version and its features.

#include <mutex>

#include "config/config.h"
#include "format/special_names.h"
#include "history/commit_graph.h"
#include "libgit2/options.h"
#include "odb/delta_bases.h"
#include "odb/objects.h"
#include "platform/platform.h"
#include "platform/programs.h"
#include "repository/ownership.h"
#include "runtime/cache_budget.h"
#include "runtime/choice.h"
#include "runtime/exports.h"
#include "runtime/finishing.h"

namespace craggy {
namespace {

constexpr Choice<UserLevel> kSearchPaths[] = {{"searchPathGlobal", UserLevel::global},
                                              {"searchPathXdg", UserLevel::xdg},
                                              {"searchPathSystem", UserLevel::system}};

template <bool (*Get)(), void (*Set)(bool)>
constexpr ProcessOption kSwitch = {[]() -> size_t { return Get() ? 1 : 0; },
                                   [](size_t value) { Set(value != 0); }};

void setWholeBudget(size_t bytes) {
  setCacheBudget(bytes);
  trimDeltaBases();
}

ProcessOption optionNamed(const std::string& name) {
  if (name == "maxCacheSize") return {cacheBudget, setWholeBudget};
  if (name == "graphMemoryLimit") return {graphMemoryLimit, setGraphMemoryLimit};
  if (name == "ownerValidation") return kSwitch<ownerValidation, setOwnerValidation>;
  if (name == "strictHashVerification")
    return kSwitch<strictHashVerification, setStrictHashVerification>;
  return libgit2Option(name);
}

size_t settingGet(Repo& /*repo*/, const std::string& name) {
  return optionNamed(name).get();
}

void settingSet(Repo& /*repo*/, const std::string& name, size_t value) {
  optionNamed(name).set(value);
}

size_t usedCacheSize(Repo& /*repo*/) {
  return keptBytes() + deltaBaseBytes();
}

std::string searchPathGet(Repo& /*repo*/, const std::string& name) {
  return searchPath(choose(kSearchPaths, name));
}

void searchPathSet(Repo& /*repo*/, const std::string& name, std::string path) {
  constexpr std::string_view kPresent = "$PATH";
  const UserLevel level = choose(kSearchPaths, name);
  if (const size_t at = path.find(kPresent); at != std::string::npos) {
    path.replace(at, kPresent.size(), searchPath(level));
  }
  if (path.size() > kLongestSearchPath || path.find(kPresent) != std::string::npos) {
    failType(name + " must be at most 4096 bytes, with $PATH at most once");
  }
  setSearchPath(level, path);
  noteConfigChange();
}

LibraryInfo libraryInfo(Repo& /*repo*/) {
  return describeLibgit2();
}

bool isDotgitFile(Repo& /*repo*/, const std::string& name, const std::string& kind) {
  constexpr Choice<GitFile> kKinds[] = {{"modules", GitFile::modules},
                                        {"ignore", GitFile::ignore},
                                        {"attributes", GitFile::attributes}};
  return isGitFile(name, choose(kKinds, kind));
}

void prepareExit(Repo& /*repo*/) {
  awaitWrites();
}

struct FoundProgram {
  std::optional<std::string> file;
  /** The PATH to give it. */
  std::string searched;
  /** Whether it reads its command line as MSYS does. */
  bool isMsys = false;

  void describe(auto& field) {
    field("file", file);
    field("searched", searched);
    field("isMsys", isMsys);
  }
};

FoundProgram findOnWindows(Repo& /*repo*/, const std::string& name, const std::string& path,
                           const std::string& folder) {
  const std::string searched = platform::withGitForWindows(path);
  const auto file = platform::findProgram(name, searched, folder);
  return {file, searched,
          file && platform::stampOf(platform::folderPart(*file) + "msys-2.0.dll").exists()};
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
  exports.read("prepareExit", prepareExit);
  exports.read("findOnWindows", findOnWindows);
  exports.read("isDotgitFile", isDotgitFile);
}

}  // namespace craggy
