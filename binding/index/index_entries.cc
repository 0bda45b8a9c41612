#include "index/index_entries.h"

#include <algorithm>

#include "config/missing_values.h"
#include "format/byte_order.h"
#include "format/file_traits.h"
#include "libgit2/owned.h"
#include "platform/error.h"
#include "worktree/work_tree.h"

namespace craggy {
namespace {

bool sameContent(const git_index_entry& a, const git_index_entry& b) {
  return a.id == b.id && a.mode == b.mode && git_index_entry_stage(&a) == git_index_entry_stage(&b);
}

bool sameEntry(const git_index_entry& a, const git_index_entry& b) {
  return sameContent(a, b) && ((a.flags ^ b.flags) & GIT_INDEX_ENTRY_VALID) == 0 &&
         ((a.flags_extended ^ b.flags_extended) & GIT_INDEX_ENTRY_EXTENDED_FLAGS) == 0;
}

EntriesByPath changesBy(const EntriesByPath& from, const EntriesByPath& to,
                        decltype(&sameEntry) isSame) {
  EntriesByPath changes;
  for (const auto& [path, entries] : from) {
    if (!to.contains(path)) changes[path];
  }
  for (const auto& [path, entries] : to) {
    const auto old = from.find(path);
    if (old != from.end() && std::ranges::equal(old->second, entries, isSame)) continue;
    changes[path] = entries;
  }
  return changes;
}

/** An entry that skips the work tree stands for its file, which must outlast a change to it. */
void writeSkippedFiles(git_index* index, const EntriesByPath& changes) {
  git_repository* owner = git_index_owner(index);
  const char* root = owner ? git_repository_workdir(owner) : nullptr;
  if (!root) return;
  const Owned<git_index> files = newIndex();
  std::vector<char*> paths;
  for (const auto& [path, entries] : changes) {
    const git_index_entry* entry = git_index_get_bypath(index, path.c_str(), 0);
    if (!skipsWorkTree(entry) || whatIsAt(root + path) != OnDisk::nothing) continue;
    if (isBeyondLink(root, path)) {
      fail(Code::Conflict, Category::Checkout, "'" + path + "' is beyond a symbolic link");
    }
    addEntry(files.get(), {.mode = entry->mode, .id = entry->id, .path = entry->path});
    paths.push_back(const_cast<char*>(path.c_str()));
  }
  if (paths.empty()) return;
  checkCheckoutSettings(owner, index);
  const Owned<git_index> nothing = newIndex();
  git_checkout_options options = GIT_CHECKOUT_OPTIONS_INIT;
  options.checkout_strategy = GIT_CHECKOUT_SAFE | GIT_CHECKOUT_DONT_UPDATE_INDEX |
                              GIT_CHECKOUT_NO_REFRESH | GIT_CHECKOUT_DISABLE_PATHSPEC_MATCH;
  options.paths = {paths.data(), paths.size()};
  options.baseline_index = nothing.get();
  check(git_checkout_index(owner, files.get(), &options));
}

}  // namespace

Owned<git_index> newIndex() {
  Owned<git_index> index;
  check(git_index_new(out(index)));
  return index;
}

EntriesByPath changesBetween(const EntriesByPath& from, const EntriesByPath& to) {
  return changesBy(from, to, sameEntry);
}

void applyChanges(git_index* index, const EntriesByPath& changes) {
  for (const auto& [path, entries] : changes) {
    for (int stage = 0; stage <= 3; stage++) found(git_index_remove(index, path.c_str(), stage));
  }
  for (const auto& [path, entries] : changes) {
    for (git_index_entry entry : entries) {
      entry.path = path.c_str();
      addEntry(index, entry);
    }
  }
}

void addEntry(git_index* index, const git_index_entry& entry) {
  git_index_entry added = entry;
  // A partial clone lacks these blobs, and libgit2 asks for every object but a submodule's.
  if (skipsWorkTree(&entry)) added.mode = kModeSubmodule;
  check(git_index_add(index, &added));
  if (skipsWorkTree(&entry)) {
    const auto* kept = git_index_get_bypath(index, entry.path, git_index_entry_stage(&entry));
    if (kept) const_cast<git_index_entry*>(kept)->mode = entry.mode;
  }
  // libgit2 means to do this, but misses most folders.
  check(git_index_remove_directory(index, entry.path, git_index_entry_stage(&entry)));
}

EntriesByPath copyEntries(git_index* index) {
  EntriesByPath entries;
  forEachEntry(index, [&](const git_index_entry& entry) {
    entries.try_emplace(entries.end(), entry.path)->second.push_back(entry);
  });
  return entries;
}

void restoreEntries(git_index* index, const EntriesByPath& entries) {
  applyChanges(index, changesBetween(copyEntries(index), entries));
}

void matchEntries(git_index* index, git_index* model) {
  const auto changes = changesBy(copyEntries(index), copyEntries(model), sameContent);
  writeSkippedFiles(index, changes);
  applyChanges(index, changes);
}

std::array<const git_index_entry*, 3> conflictAt(git_index* index, const char* path) {
  const std::array sides{git_index_get_bypath(index, path, 1), git_index_get_bypath(index, path, 2),
                         git_index_get_bypath(index, path, 3)};
  git_error_clear();
  return sides;
}

bool isConflicted(git_index* index, const char* path) {
  const auto [ancestor, ours, theirs] = conflictAt(index, path);
  return ancestor || ours || theirs;
}

std::vector<std::string> conflictedPaths(git_index* index) {
  std::vector<std::string> paths;
  forEachEntry(index, [&](const git_index_entry& entry) {
    if (git_index_entry_stage(&entry) == 0) return;
    if (paths.empty() || paths.back() != entry.path) paths.emplace_back(entry.path);
  });
  return paths;
}

void appendIndexEntry(std::string& bytes, const git_index_entry& entry) {
  const std::string_view path = entry.path;
  const uint32_t numbers[] = {static_cast<uint32_t>(entry.ctime.seconds),
                              entry.ctime.nanoseconds,
                              static_cast<uint32_t>(entry.mtime.seconds),
                              entry.mtime.nanoseconds,
                              entry.dev,
                              entry.ino,
                              entry.mode,
                              entry.uid,
                              entry.gid,
                              entry.file_size,
                              static_cast<uint32_t>(git_index_entry_stage(&entry)),
                              (entry.flags & GIT_INDEX_ENTRY_VALID) != 0,
                              static_cast<uint32_t>(path.size())};
  for (const uint32_t number : numbers) {
    appendLittleEndian32(bytes, number);
  }
  bytes.append(rawOid(entry.id)).append(path);
}

Bytes formatConflicts(git_index* index) {
  std::string bytes;
  forEachEntry(index, [&](const git_index_entry& entry) {
    if (git_index_entry_stage(&entry) != 0) appendIndexEntry(bytes, entry);
  });
  return Bytes(std::move(bytes));
}

}  // namespace craggy
