#include "config/missing_values.h"

#include <git2/sys/path.h>

#include <algorithm>
#include <filesystem>
#include <set>

#include "config/config_values.h"
#include "config/syntax.h"
#include "format/file_traits.h"
#include "libgit2/owned.h"
#include "odb/pack_set.h"
#include "platform/error.h"
#include "platform/platform.h"
#include "runtime/cancel.h"

namespace craggy {
namespace {

[[noreturn]] void failMissingValue(const std::string& key, const std::string& place) {
  fail(Code::Invalid, Category::Config, "missing value for '" + key + "' in " + place);
}

/** With all that libgit2's own, laxer reader would find. */
std::vector<ConfigEntry> gitmodulesAt(const std::string& path) {
  std::vector<ConfigEntry> entries;
  std::error_code ignored;
  if (!std::filesystem::is_regular_file(path, ignored)) return entries;
  scanConfig(platform::readFile(path).value_or(""), path, Strictness::lenient,
             [&](ConfigItem& item) {
               if (!item.name.empty())
                 entries.push_back({item.section + '.' + item.name, item.value});
             });
  return entries;
}

bool isSubmodulePath(const ConfigEntry& entry) {
  // libgit2's pattern is not anchored.
  const size_t section = entry.name.find("submodule.");
  return section != std::string::npos && entry.name.find(".path", section) != std::string::npos;
}

/** git ignores these in .gitmodules. libgit2 follows them, to a file that may change meanwhile. */
bool isInclude(const ConfigEntry& entry) {
  return entry.name == "include.path" || entry.name.starts_with("includeif.");
}

bool isUnsafeInGitmodules(const ConfigEntry& entry) {
  return isInclude(entry) || (isSubmodulePath(entry) && !entry.value);
}

using Paths = std::set<std::string>;

Paths listedPaths(const std::string& gitmodules) {
  constexpr std::string_view kSection = "submodule.";
  Paths paths;
  for (const ConfigEntry& entry : gitmodulesAt(gitmodules)) {
    const auto& [name, value] = std::tie(entry.name, entry.value);
    if (!name.starts_with(kSection) || !value) continue;
    if (name.ends_with(".path")) paths.insert(*value);
    // Without a path, the name stands for it.
    if (name.ends_with(".url")) {
      paths.insert(name.substr(kSection.size(), name.rfind('.') - kSection.size()));
    }
  }
  return paths;
}

Paths gitlinksOf(git_index* index) {
  Paths paths;
  for (size_t i = 0, count = git_index_entrycount(index); i < count; i++) {
    const git_index_entry* entry = git_index_get_byindex(index, i);
    if (entry->mode == kModeSubmodule) paths.emplace(entry->path);
  }
  return paths;
}

/** Enters only the folders that the work tree has, which bounds the depth and the time. */
void addGitlinksOnDisk(const git_tree* tree, const std::string& root, const std::string& folder,
                       Paths& gitlinks) {
  checkCancelled();
  for (size_t i = 0, count = git_tree_entrycount(tree); i < count; i++) {
    const git_tree_entry* entry = git_tree_entry_byindex(tree, i);
    const std::string name = git_tree_entry_name(entry);
    const std::string path = folder + name;
    if (git_tree_entry_type(entry) == GIT_OBJECT_COMMIT) gitlinks.insert(path);
    std::error_code ignored;
    if (git_tree_entry_type(entry) != GIT_OBJECT_TREE || name == "." || name == ".." ||
        !is_directory(std::filesystem::symlink_status(root + path, ignored))) {
      continue;
    }
    Owned<git_tree> inner;
    if (!found(git_tree_lookup(out(inner), git_tree_owner(tree), git_tree_entry_id(entry))))
      continue;
    addGitlinksOnDisk(inner.get(), root, path + "/", gitlinks);
  }
}

/** libgit2 reads a submodule's packs by itself, so `ObjectStore` cannot keep these from it. */
void checkPackIndexes(git_repository* submodule) {
  const std::string objects = git_repository_commondir(submodule) + std::string("objects/");
  PackSet({objects}).failIfUnlisted("read the submodule");
}

void checkEntered(git_repository* repo, const Paths& gitlinks) {
  Paths seen;
  std::vector<std::string> waiting;
  const auto visit = [&](git_repository* current, const Paths& paths) {
    const char* root = git_repository_workdir(current);
    if (!root) return;
    checkGitmodules(current);
    for (const std::string& path : paths) {
      const auto inner = platform::realPath(root + path);
      if (inner && seen.insert(*inner).second) waiting.push_back(*inner + "/.git");
    }
  };
  visit(repo, gitlinks);
  while (!waiting.empty()) {
    Owned<git_repository> inner;
    Owned<git_index> index;
    const std::string path = std::move(waiting.back());
    waiting.pop_back();
    const unsigned flags = GIT_REPOSITORY_OPEN_NO_SEARCH;
    // What cannot be read here, libgit2 cannot enter either.
    if (git_repository_open_ext(out(inner), path.c_str(), flags, nullptr) == 0) {
      checkPackIndexes(inner.get());
      const bool hasIndex = git_repository_index(out(index), inner.get()) == 0;
      visit(inner.get(), hasIndex ? gitlinksOf(index.get()) : Paths{});
    }
    git_error_clear();
  }
}

}  // namespace

void checkCheckoutSettings(git_repository* repo, git_index* index) {
  const char* root = git_repository_workdir(repo);
  if (!root) return;
  // A checkout may enter any submodule that libgit2 can look up.
  Paths paths = gitlinksOf(index);
  paths.merge(listedPaths(root + std::string(".gitmodules")));
  Owned<git_object> head;
  if (git_revparse_single(out(head), repo, "HEAD^{tree}") == 0) {
    addGitlinksOnDisk(reinterpret_cast<git_tree*>(head.get()), root, "", paths);
  }
  git_error_clear();
  checkEntered(repo, paths);
}

void checkGitmodules(git_repository* repo) {
  const char* root = git_repository_workdir(repo);
  if (!root) return;
  const std::string file = root + std::string(".gitmodules");
  for (const ConfigEntry& entry : gitmodulesAt(file)) {
    if (isInclude(entry)) {
      fail(Code::Unsupported, Category::Submodule,
           "'" + file + "' includes another file; remove that line, or the file, to go on");
    }
    if (isSubmodulePath(entry) && !entry.value) failMissingValue(entry.name, "'" + file + "'");
  }
}

void checkSubmodules(git_repository* repo, const std::string& path) {
  checkEntered(repo, {path});
}

void checkSubmodules(git_repository* repo, git_index* compared) {
  checkEntered(repo, gitlinksOf(compared));
}

void checkSubmodules(git_repository* repo, const git_tree* compared) {
  const char* root = git_repository_workdir(repo);
  Paths gitlinks;
  if (root && compared) addGitlinksOnDisk(compared, root, "", gitlinks);
  checkEntered(repo, gitlinks);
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
  permissions_ = std::filesystem::status(path_).permissions();
  platform::removeFile(path_);
}

void HiddenGitmodules::restore() const {
  if (!content_) return;
  auto file = platform::File::open(path_, platform::File::Mode::createNew);
  if (!file) return;
  file->write(*content_);
  std::error_code ignored;  // Some file systems have no modes.
  std::filesystem::permissions(path_, permissions_, ignored);
}

}  // namespace craggy
