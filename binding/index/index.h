// The one place where an index is loaded from its file and written back.
#pragma once

#include <memory>
#include <optional>

#include "index/entries.h"
#include "platform/lock_file.h"
#include "runtime/resource.h"

namespace craggy {

/** What a job needs of a sparse index: an entry for every file, or only for those in the cone. */
enum class Extent { whole, cone };

/**
 * Entries that follow their file. When another program changes the file, it is read again, and the
 * paths that were edited here and not yet written keep those edits.
 */
class Index {
 public:
  /** In memory. */
  explicit Index(Entries entries = {}) : entries_(std::move(entries)) {}
  /** The file need not exist. */
  explicit Index(std::string file) : file_(std::move(file)) {}

  /** Up to date with the file, unless it is not to `refresh` what it has read. */
  Entries& load(Repo& repo, Extent extent = Extent::whole, bool refreshes = true);
  /** Up to date, for `findStaged` and the like. It opens no folder, so a job may call it midway. */
  const Entries& peek(Repo& repo);
  /** As `load`, for a change that stays in memory for now. */
  Entries& edit(Repo& repo);
  size_t memory() const { return 1024 + 160 * entries_.size(); }
  /** As it is in memory, without a look at the file. */
  Entries& entries() { return entries_; }
  /** Drops the edits that were not written. */
  void reload(Repo& repo);
  void write(Repo& repo);
  /** Saves renewed stat data, unless that would wait, fail, or save edits too. */
  void writeIfFree(Repo& repo);

  /** True when it has a file that is not there yet, and so nothing has been checked out. */
  bool isUnborn() const { return !file_.empty() && !stamp_.exists(); }
  bool isRead() const { return file_.empty() || stamp_ != kUnread; }

 private:
  friend class IndexLock;
  static constexpr platform::FileStamp kUnread{.size = -1};

  bool fileChanged();
  void checkHasFile() const;
  void read(Repo& repo);
  void noteFile(const platform::FileStamp& stamp, std::string bytes, ObjectFormat format);
  void shape(Repo& repo, Extent extent);

  std::string file_;
  Entries entries_;
  /** The entries before the first unwritten edit. */
  std::optional<Entries> unedited_;
  platform::FileStamp stamp_ = kUnread;
  /** Its checksum. With none, all of it, for as long as a change could leave the stamp as it is. */
  std::string ending_;
  /** Whether folders that the file has closed were all opened. */
  bool isExpanded_ = false;
};

/** The repository's own index. Only for the ordered queue. */
std::shared_ptr<Index>& indexOf(Repo& repo);
bool isIndexOf(Repo& repo, const Index& index);
inline Entries& loadIndex(Repo& repo, Extent extent = Extent::whole) {
  return indexOf(repo)->load(repo, extent);
}

/** Holds git's lock file. Unless it is committed, the entries go back to what they were. */
class IndexLock {
 public:
  /** Throws GIT_ELOCKED, naming the file. Loads the index once it has the lock. */
  IndexLock(Repo& repo, Index& index, Extent extent = Extent::whole, bool refreshes = true);
  explicit IndexLock(Repo& repo, Extent extent = Extent::whole)
      : IndexLock(repo, *indexOf(repo), extent) {}
  IndexLock(const IndexLock&) = delete;
  IndexLock& operator=(const IndexLock&) = delete;
  ~IndexLock();

  Entries& entries() { return index_.entries_; }
  /** Writes the index, if it has a file, and gives the lock up. */
  void commit();

 private:
  Repo& repo_;
  Index& index_;
  /** Nothing for an index in memory, and after the commit. */
  std::optional<LockFile> lock_;
  size_t revision_ = 0;
  /** A copy, only if the file cannot bring them back. */
  std::optional<Entries> before_;
};

/** An index that JavaScript holds. */
struct IndexResource final : Resource {
  explicit IndexResource(std::shared_ptr<Index> index) : index(std::move(index)) {}
  explicit IndexResource(Entries entries)
      : IndexResource(std::make_shared<Index>(std::move(entries))) {}

  size_t nativeSize() const override { return index->memory(); }

  const std::shared_ptr<Index> index;
};

}  // namespace craggy
