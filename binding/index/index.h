// The one place where an index is loaded from its file and written back.
#pragma once

#include <memory>
#include <optional>
#include <string>

#include "format/oid.h"
#include "index/index_entries.h"
#include "platform/platform.h"
#include "runtime/repo.h"
#include "runtime/resource.h"

namespace craggy {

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

Owned<git_tree> lookupTree(Repo& repo, const Oid& oid);
/** Null for no id, which libgit2 takes as the empty tree. */
Owned<git_tree> lookupTree(Repo& repo, const std::optional<Oid>& oid);
/** Nothing if HEAD is unborn. */
std::optional<Oid> headTree(Repo& repo);

/** Writes the trees of an index that has no conflict. As in git, intent-to-add is left out. */
Oid writeIndexTree(Repo& repo, git_index* index);
/** Makes the index hold this tree. Entries that stay the same keep their stat data and flags. */
void readIndexTree(Repo& repo, git_index* index, const Oid& tree);
/** A new index in memory. Empty for no id. */
Owned<git_index> indexOfTree(Repo& repo, const std::optional<Oid>& tree);

}  // namespace craggy
