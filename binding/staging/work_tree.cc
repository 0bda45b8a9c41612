#include "staging/work_tree.h"

#include <algorithm>
#include <filesystem>

#include "git/config_values.h"
#include "git/lines.h"
#include "runtime/cancel.h"
#include "runtime/error.h"
#include "staging/index.h"
#include "staging/scan.h"

namespace craggy {
namespace {

constexpr size_t kMostPatternsAsked = 64;

int stopIfCancelled(const git_diff* /*diff*/, const char* /*from*/, const char* /*to*/,
                    void* /*payload*/) {
  return guard(checkCancelled);
}

uint32_t flagsFor(const ScanOptions& options) {
  using enum ScanOptions::Untracked;
  uint32_t flags = GIT_DIFF_INCLUDE_TYPECHANGE;
  if (options.untracked != none) flags |= GIT_DIFF_INCLUDE_UNTRACKED;
  if (options.untracked == files) flags |= GIT_DIFF_RECURSE_UNTRACKED_DIRS;
  if (options.ignored) flags |= GIT_DIFF_INCLUDE_IGNORED;
  if (options.ignored && options.entersIgnored) flags |= GIT_DIFF_RECURSE_IGNORED_DIRS;
  return flags;
}

std::vector<WorkTreeChange> scanWithLibgit2(Repo& repo, git_index* index, const PathMatcher& paths,
                                            const ScanOptions& options) {
  const std::string root = workTreeOf(repo, "looking for changes");
  git_diff_options diffOptions = paths.diffOptions();
  diffOptions.flags |= flagsFor(options);
  diffOptions.progress_cb = stopIfCancelled;
  Owned<git_diff> diff;
  check(git_diff_index_to_workdir(out(diff), repo, index, &diffOptions));

  std::vector<WorkTreeChange> changes;
  forEachDelta(diff.get(), [&](const git_diff_delta& delta) {
    const char* path = delta.old_file.path;
    const git_index_entry* entry = git_index_get_bypath(index, path, 0);
    // libgit2 takes a file for deleted even when git was told not to look at it.
    if (skipsWorkTree(entry) || (entry && (entry->flags & GIT_INDEX_ENTRY_VALID))) return;
    if (!isIntentToAdd(entry)) changes.push_back({path, delta.status});
  });
  forEachEntry(index, [&](const git_index_entry& entry) {
    if (!isIntentToAdd(&entry) || !paths.matches(entry.path)) return;
    const bool exists = whatIsAt(root + entry.path) != OnDisk::nothing;
    changes.push_back({entry.path, exists ? GIT_DELTA_ADDED : GIT_DELTA_DELETED});
  });
  return changes;
}

}  // namespace

PathMatcher::PathMatcher(std::vector<std::string> patterns, bool literal)
    : patterns_(std::move(patterns)), literal_(literal) {
  // libgit2 takes a leading # for a comment, which would leave no pattern and so match everything.
  for (size_t at = 0; !literal && at < patterns_.size(); at++) {
    std::string_view rest = patterns_[at];
    if (!rest.starts_with('#') && !rest.starts_with("\\!")) continue;
    takePrefix(rest, "\\");
    const std::string spelled = "[\\" + std::string(1, rest[0]) + "]" + std::string(rest.substr(1));
    patterns_[at] = spelled;
    patterns_.push_back(spelled + (spelled.ends_with('/') ? "*" : "/*"));
  }
  // In libgit2 the first pattern that matches decides, where in git an exclusion always wins.
  const auto included = std::stable_partition(
      patterns_.begin(), patterns_.end(),
      [&](const std::string& pattern) { return !literal && pattern.starts_with('!'); });
  if (included == patterns_.end() || std::find(included, patterns_.end(), ".") != patterns_.end()) {
    patterns_.erase(included, patterns_.end());
    if (!patterns_.empty()) patterns_.emplace_back("*");
  }
  if (literal) std::ranges::sort(patterns_);
  for (const std::string& pattern : patterns_) pointers_.push_back(pattern.c_str());
  const git_strarray strings = array();
  check(git_pathspec_new(out(compiled_), &strings));
}

bool PathMatcher::matches(const std::string& path) const {
  if (empty()) return true;
  if (!literal_) return git_pathspec_matches_path(compiled_.get(), 0, path.c_str()) != 0;
  const auto has = [&](std::string_view name) {
    return std::binary_search(patterns_.begin(), patterns_.end(), name);
  };
  const std::string_view whole = path;
  for (size_t end = path.find('/'); end != std::string::npos; end = path.find('/', end + 1)) {
    if (has(whole.substr(0, end)) || has(whole.substr(0, end + 1))) return true;
  }
  return has(whole);
}

bool PathMatcher::mayMatchIn(std::string_view folder) const {
  // Past a few names, looking at the folder costs less than asking.
  if (empty() || patterns_.size() > kMostPatternsAsked) return true;
  return std::ranges::any_of(patterns_, [&](std::string_view pattern) {
    if (!literal_) pattern = pattern.substr(0, pattern.find_first_of("*?[\\!"));
    return pattern.starts_with(folder) || folder.starts_with(pattern);
  });
}

git_diff_options PathMatcher::diffOptions() const {
  git_diff_options options = GIT_DIFF_OPTIONS_INIT;
  options.pathspec = array();
  if (literal_) options.flags |= GIT_DIFF_DISABLE_PATHSPEC_MATCH;
  return options;
}

bool foldsNames(Repo& repo) {
  return configBool(repo, "core.ignoreCase") == true ||
         configBool(repo, "core.precomposeUnicode") == true;
}

std::vector<WorkTreeChange> scanWorkTree(Repo& repo, git_index* index, const PathMatcher& paths,
                                         const ScanOptions& options) {
  if (foldsNames(repo)) return scanWithLibgit2(repo, index, paths, options);
  std::vector<std::string> submodules;
  std::vector<WorkTreeChange> changes = scanFiles(repo, index, paths, options, submodules);
  if (!submodules.empty()) {
    std::ranges::move(scanWithLibgit2(repo, index, PathMatcher(submodules, true), {}),
                      std::back_inserter(changes));
  }
  std::ranges::sort(changes, {}, &WorkTreeChange::path);
  return changes;
}

Owned<git_diff> stagedChanges(Repo& repo, const std::optional<Oid>& tree, git_index* index,
                              const PathMatcher& paths, uint32_t moreFlags) {
  git_diff_options options = paths.diffOptions();
  options.flags |= GIT_DIFF_INCLUDE_TYPECHANGE | moreFlags;
  options.ignore_submodules = GIT_SUBMODULE_IGNORE_NONE;
  Owned<git_diff> diff;
  check(git_diff_tree_to_index(out(diff), repo, lookupTree(repo, tree).get(), index, &options));
  return diff;
}

std::string workTreeOf(Repo& repo, const std::string& action) {
  if (const char* root = git_repository_workdir(repo)) return root;
  fail(GIT_EBAREREPO, GIT_ERROR_REPOSITORY,
       action + " needs a work tree, and the repository is bare");
}

OnDisk whatIsAt(const std::string& path) {
  std::error_code ignored;
  const auto status = std::filesystem::symlink_status(path, ignored);
  if (!std::filesystem::exists(status)) return OnDisk::nothing;
  if (std::filesystem::is_symlink(status)) return OnDisk::link;
  if (std::filesystem::is_other(status)) return OnDisk::other;
  return std::filesystem::is_directory(status) ? OnDisk::folder : OnDisk::file;
}

bool isBeyondLink(const std::string& root, const std::string& path) {
  for (size_t slash = path.find('/'); slash != std::string::npos;
       slash = path.find('/', slash + 1)) {
    if (whatIsAt(root + path.substr(0, slash)) == OnDisk::link) return true;
  }
  return false;
}

void removeFromWorkTree(const std::string& root, std::string path) {
  if (isBeyondLink(root, path)) return;
  while (platform::removePath(root + path) && path.find('/') != std::string::npos) {
    path.resize(path.rfind('/'));
  }
}

bool matchesAnEntry(git_index* index, const std::string& pattern) {
  if (pattern.starts_with('!') || git_index_get_bypath(index, pattern.c_str(), 0)) return true;
  const PathMatcher one({pattern});
  for (size_t at = 0; const git_index_entry* entry = git_index_get_byindex(index, at); at++) {
    if (one.matches(entry->path)) return true;
  }
  return false;
}

}  // namespace craggy
