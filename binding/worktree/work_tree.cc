#include "worktree/work_tree.h"

#include <algorithm>
#include <cstring>
#include <filesystem>

#include "config/config_values.h"
#include "config/missing_values.h"
#include "format/glob.h"
#include "index/index.h"
#include "libgit2/owned.h"
#include "platform/error.h"
#include "runtime/cancel.h"
#include "worktree/scan.h"

namespace craggy {
namespace {

/** macOS may list a name with its accents apart from their letters, which libgit2 can undo. */
bool mayBeDecomposed(const WorkTreeChange& change) {
  return (change.kind == GIT_DELTA_UNTRACKED || change.kind == GIT_DELTA_IGNORED) &&
         std::ranges::any_of(change.path, [](unsigned char byte) { return byte >= 0x80; });
}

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
  checkSubmodules(repo, index);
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

bool ignoresCase(git_index* index) {
  return (git_index_caps(index) & GIT_INDEX_CAPABILITY_IGNORE_CASE) != 0;
}

std::vector<const git_index_entry*> entriesInOrder(git_index* index) {
  std::vector<const git_index_entry*> entries;
  entries.reserve(git_index_entrycount(index));
  forEachEntry(index, [&](const git_index_entry& entry) { entries.push_back(&entry); });
  if (!ignoresCase(index)) return entries;
  std::ranges::stable_sort(entries, [](const git_index_entry* a, const git_index_entry* b) {
    return std::strcmp(a->path, b->path) < 0;
  });
  return entries;
}

const git_index_entry* entrySpelled(git_index* index, const std::string& path) {
  const git_index_entry* entry = git_index_get_bypath(index, path.c_str(), 0);
  if (!entry || entry->path == path) return entry;
  size_t at = 0;
  check(git_index_find(&at, index, path.c_str()));
  const std::string folded = foldCase(path);
  for (; (entry = git_index_get_byindex(index, at)) && foldCase(entry->path) == folded; at++) {
    if (entry->path == path && git_index_entry_stage(entry) == 0) return entry;
  }
  return nullptr;
}

std::vector<WorkTreeChange> scanWorkTree(Repo& repo, git_index* index, const PathMatcher& paths,
                                         const ScanOptions& options) {
  std::vector<std::string> submodules;
  std::vector<WorkTreeChange> changes = scanFiles(repo, index, paths, options, submodules);
  if (std::ranges::any_of(changes, mayBeDecomposed) &&
      configBool(repo, "core.precomposeUnicode") == true) {
    return scanWithLibgit2(repo, index, paths, options);
  }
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
  fail(Code::BareRepo, Category::Repository,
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

void addFromWorkTree(git_index* index, const std::string& path) {
  git_repository* owner = git_index_owner(index);
  const char* root = owner ? git_repository_workdir(owner) : nullptr;
  if (root && whatIsAt(root + path) == OnDisk::folder) checkGitmodules(owner);
  check(git_index_add_bypath(index, path.c_str()));
}

void removeFromWorkTree(const std::string& root, std::string path) {
  if (isBeyondLink(root, path)) return;
  while (platform::removePath(root + path) && path.find('/') != std::string::npos) {
    path.resize(path.rfind('/'));
  }
}

bool matchesAnEntry(git_index* index, const std::string& pattern, bool literal) {
  if (!literal && pattern.starts_with('!')) return true;
  if (git_index_get_bypath(index, pattern.c_str(), 0)) return true;
  const PathMatcher one({pattern}, literal);
  for (size_t at = 0; const git_index_entry* entry = git_index_get_byindex(index, at); at++) {
    if (one.matches(entry->path)) return true;
  }
  return false;
}

}  // namespace craggy
