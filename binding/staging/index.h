// The one place where an index is loaded from its file and written back.
#pragma once

#include <array>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "runtime/oid.h"
#include "runtime/platform.h"
#include "runtime/repo.h"
#include "runtime/resource.h"

namespace craggy {

/** Copies of entries, by path. The `path` inside each is not to be used. */
using EntriesByPath = std::map<std::string, std::vector<git_index_entry>>;

/**
 * A git_index that follows its file. When another program changes the file, it is read again, and
 * the paths that were edited here and not yet written keep those edits.
 */
class Index {
 public:
  explicit Index(Owned<git_index> index);

  /** Up to date with the file. */
  git_index* load();
  /** As `load`, for a change that stays in memory for now. */
  git_index* edit();
  /** Drops the edits that were not written. */
  void reload();
  void write();
  /** Saves renewed stat data, unless that would wait, fail, or save edits too. */
  void writeIfFree();

  /** As it is in memory, without a look at the file. */
  git_index* raw() const { return index_.get(); }
  bool hasFile() const { return git_index_path(raw()) != nullptr; }

 private:
  friend class IndexLock;
  bool fileChanged() const;
  void follow();
  void read();
  void noteFile();

  Owned<git_index> index_;
  /** The entries before the first unwritten edit. */
  std::optional<EntriesByPath> unedited_;
  Oid checksum_{};
  platform::FileStamp stamp_;
};

/** The repository's own index. Only for the ordered queue. */
const std::shared_ptr<Index>& indexOf(Repo& repo);
void setIndexOf(Repo& repo, std::shared_ptr<Index> index);

/** Holds git's lock file, so that nothing is changed unless the index can be written after it. */
class IndexLock {
 public:
  /** Throws GIT_ELOCKED, naming the file. Loads the index once it has the lock. */
  explicit IndexLock(Index& index, bool loads = true);
  IndexLock(const IndexLock&) = delete;
  IndexLock& operator=(const IndexLock&) = delete;
  ~IndexLock() { release(); }

  /** Writes the index, if it has a file, and gives the lock up. */
  void commit();

 private:
  void release();

  Index& index_;
  /** Empty when no lock is held. */
  std::string path_;
};

/** An index that JavaScript holds. */
struct IndexResource final : Resource {
  explicit IndexResource(std::shared_ptr<Index> index) : index(std::move(index)) {}
  explicit IndexResource(Owned<git_index> index)
      : IndexResource(std::make_shared<Index>(std::move(index))) {}

  size_t nativeSize() const override { return 1024 + 160 * git_index_entrycount(index->raw()); }

  const std::shared_ptr<Index> index;
};

Owned<git_index> newIndex();
Owned<git_tree> lookupTree(Repo& repo, const Oid& oid);
/** Null for no id, which libgit2 takes as the empty tree. */
Owned<git_tree> lookupTree(Repo& repo, const std::optional<Oid>& oid);
/** Nothing if HEAD is unborn. */
std::optional<Oid> headTree(Repo& repo);

/** Writes the trees of an index that has no conflict. As in git, intent-to-add is left out. */
Oid writeIndexTree(Repo& repo, git_index* index);
/** Makes the index hold this tree. Entries that stay the same keep their stat data and flags. */
void readIndexTree(Repo& repo, git_index* index, const Oid& tree);

void forEachEntry(git_index* index, auto&& visit) {
  const size_t count = git_index_entrycount(index);
  for (size_t i = 0; i < count; i++) visit(*git_index_get_byindex(index, i));
}

/** Adds an entry in place of any file above it, or folder at its path. */
void addEntry(git_index* index, const git_index_entry& entry);

EntriesByPath copyEntries(git_index* index);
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
