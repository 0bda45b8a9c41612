#include "git/missing_values.h"

#include <git2/sys/path.h>

#include <algorithm>
#include <filesystem>
#include <set>

#include "git/config_layers.h"
#include "git/config_values.h"
#include "runtime/error.h"
#include "runtime/platform.h"

namespace craggy {
namespace {

[[noreturn]] void failMissingValue(const std::string& key, const std::string& place) {
  fail(GIT_EINVALID, GIT_ERROR_CONFIG, "missing value for '" + key + "' in " + place);
}

void checkHasValue(git_repository* repo, const char* key) {
  Owned<git_config_entry> entry;
  if (!found(git_config_get_entry(out(entry), configOf(repo).get(), key))) return;
  if (!entry->value) failMissingValue(key, "the configuration");
}

/** Empty if it cannot be parsed, since libgit2 then reads none of its entries either. */
ConfigLayer gitmodulesAt(const std::string& path) {
  std::error_code ignored;
  if (!std::filesystem::is_regular_file(path, ignored)) return {};
  Owned<git_config> config;
  const int status = git_config_open_ondisk(out(config), path.c_str());
  if (status == 0) return layerOf(config.get());
  git_error_clear();
  return {};
}

bool isSubmodulePath(const LayerEntry& entry) {
  // libgit2's pattern is not anchored.
  const size_t section = entry.name.find("submodule.");
  return section != std::string::npos && entry.name.find(".path", section) != std::string::npos;
}

/** git ignores these in .gitmodules. libgit2 follows them, to a file that may change meanwhile. */
bool isInclude(const LayerEntry& entry) {
  return entry.name == "include.path" || entry.name.starts_with("includeif.");
}

bool isUnsafeInGitmodules(const LayerEntry& entry) {
  return isInclude(entry) || (isSubmodulePath(entry) && !entry.value);
}

}  // namespace

void checkMergeSettings(git_repository* repo) {
  checkHasValue(repo, "merge.default");
}

void checkCheckoutSettings(git_repository* repo) {
  checkHasValue(repo, "merge.conflictstyle");
  checkGitmodules(repo);
}

void checkUrlRewrites(git_repository* repo) {
  for (const auto& [name, value] : layerOf(configOf(repo).get())) {
    // Here too, libgit2 matches anywhere in the name.
    const bool rewrites = name.find("url.") != name.npos && name.find("insteadof") != name.npos;
    if (rewrites && !value) failMissingValue(name, "the configuration");
  }
}

void checkGitmodules(git_repository* repo) {
  const char* workdir = git_repository_workdir(repo);
  if (!workdir) return;
  // A submodule's status takes in those of its own submodules.
  std::set<std::string> seen;
  for (std::vector<std::string> roots{workdir}; !roots.empty();) {
    const std::string root = std::move(roots.back());
    roots.pop_back();
    const std::string file = root + ".gitmodules";
    for (const LayerEntry& entry : gitmodulesAt(file)) {
      if (isInclude(entry)) {
        fail("GIT_EUNSUPPORTED", GIT_ERROR_SUBMODULE, "'" + file + "' includes another file");
      }
      if (!isSubmodulePath(entry)) continue;
      if (!entry.value) failMissingValue(entry.name, "'" + file + "'");
      if (!platform::stampOf(root + *entry.value + "/.git").exists()) continue;
      const auto inner = platform::realPath(root + *entry.value);
      if (inner && seen.insert(*inner).second) roots.push_back(*inner + "/");
    }
  }
}

void HiddenGitmodules::hideIfUnsafe(const std::string& root, const char* written) {
  const std::string_view name = written;
  if (name.find('/') != name.npos ||
      git_path_is_gitfile(written, name.size(), GIT_PATH_GITFILE_GITMODULES, GIT_PATH_FS_GENERIC) !=
          1) {
    return;
  }
  if (std::ranges::none_of(gitmodulesAt(root + written), isUnsafeInGitmodules)) return;
  path_ = root + written;
  content_ = platform::readFile(path_);
  platform::removeFile(path_);
}

void HiddenGitmodules::restore() const {
  if (!content_) return;
  if (auto file = platform::File::open(path_, platform::File::Mode::createNew))
    file->write(*content_);
}

}  // namespace craggy
