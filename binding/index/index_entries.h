// Reading, comparing and changing the entries of an index in memory.
#pragma once

#include <array>
#include <map>
#include <string>
#include <vector>

#include "format/oid.h"
#include "libgit2/owned.h"

namespace craggy {

/** Copies of entries, by path. The `path` inside each is not to be used. */
using EntriesByPath = std::map<std::string, std::vector<git_index_entry>>;

Owned<git_index> newIndex();

void forEachEntry(git_index* index, auto&& visit) {
  const size_t count = git_index_entrycount(index);
  for (size_t i = 0; i < count; i++) visit(*git_index_get_byindex(index, i));
}

/** Adds an entry in place of any file above it, or folder at its path. */
void addEntry(git_index* index, const git_index_entry& entry);

EntriesByPath copyEntries(git_index* index);
/** What turns `from` into `to`. A path with no entries is removed. */
EntriesByPath changesBetween(const EntriesByPath& from, const EntriesByPath& to);
void applyChanges(git_index* index, const EntriesByPath& changes);
/** Puts back what `copyEntries` gave. */
void restoreEntries(git_index* index, const EntriesByPath& entries);
/** Gives it the content of `model`. Entries that stay the same keep their stat data and flags. */
void matchEntries(git_index* index, git_index* model);

/** The ancestor, ours and theirs. All are null if the path has no conflict. */
std::array<const git_index_entry*, 3> conflictAt(git_index* index, const char* path);
bool isConflicted(git_index* index, const char* path);
std::vector<std::string> conflictedPaths(git_index* index);

inline bool isIntentToAdd(const git_index_entry* entry) {
  return entry && (entry->flags_extended & GIT_INDEX_ENTRY_INTENT_TO_ADD) != 0;
}

inline bool skipsWorkTree(const git_index_entry* entry) {
  return entry && (entry->flags_extended & GIT_INDEX_ENTRY_SKIP_WORKTREE) != 0;
}

/** As lib/staging/entries.ts reads them. */
void appendIndexEntry(std::string& bytes, const git_index_entry& entry);
Bytes formatConflicts(git_index* index);

}  // namespace craggy
