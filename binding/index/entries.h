// What an index holds, in memory.
#pragma once

#include <array>
#include <map>
#include <memory>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "odb/trees.h"
#include "platform/folder.h"

namespace craggy {

struct IndexEntry {
  std::string path;
  Oid oid{};
  uint32_t mode = 0;
  /** 0, or in a conflict 1 for the ancestor, 2 for ours and 3 for theirs. */
  uint8_t stage = 0;
  bool isAssumedUnchanged = false;
  bool skipsWorkTree = false;
  bool isIntentToAdd = false;
  /** Until the index is written: no edit of the file can have left its stat data as it is here. */
  bool isSettled = false;
  platform::FileStat stat;

  PathEntry content() const { return {oid, mode}; }
  /** Whether git was told not to look at its file. */
  bool isUnwatched() const { return isAssumedUnchanged || skipsWorkTree; }
  /** See closed_folders.h. */
  bool isClosedFolder() const { return path.ends_with('/'); }
};

/** The entries of one path: none, one at stage 0, or the sides of a conflict. */
using EntrySpan = std::span<const IndexEntry>;

class IndexEdits;

/** The file `sharedindex.ID`, to which a split index holds only the changes. */
struct SharedIndex {
  Oid id{};
  std::vector<IndexEntry> entries;
};

/** In git's order, by path and then by stage. Any number of threads may read it. */
class Entries {
 public:
  Entries() = default;
  /** They must be in order. */
  explicit Entries(std::vector<IndexEntry> list) : list_(std::move(list)) {}

  const IndexEntry* begin() const { return list_.data(); }
  const IndexEntry* end() const { return list_.data() + list_.size(); }
  size_t size() const { return list_.size(); }

  EntrySpan at(std::string_view path) const;
  const IndexEntry* find(std::string_view path, int stage = 0) const;
  /** `folder` ends with a slash, or is empty. */
  std::span<const IndexEntry> below(std::string_view folder) const;
  /** The closed folder that this path is, or is in. */
  const IndexEntry* closedAround(std::string_view path) const;
  /** For core.ignoreCase: the path, with each name that is here in another case spelled as here. */
  std::string respelled(std::string_view path) const;

  bool isConflicted(std::string_view path) const;
  bool hasConflicts() const;
  std::vector<std::string> conflictedPaths() const;

  void apply(IndexEdits edits);
  /** Takes a list that stands for the same files, with other folders closed. */
  void reshape(std::vector<IndexEntry> list);
  /** For changing an entry's stat data or flags where it is. */
  IndexEntry& touch(const IndexEntry& entry);
  /** Differs after every change. */
  size_t revision() const { return revision_; }

  /** The trees that folders are known to make, by path with a final slash. The top's is empty. */
  mutable std::map<std::string, Oid, std::less<>> trees;
  /** The sides of the conflicts that were resolved, for `git checkout --merge`. */
  std::map<std::string, std::array<PathEntry, 3>> resolved;
  /** git's cache of untracked files. It is emptied when a path comes or goes. */
  std::string untrackedCache;
  /** How much of that is its settings, which stay. */
  size_t untrackedHeaderSize = 0;
  /** Whether a folder may be closed. If not, each file has its entry. */
  bool closesFolders = false;
  /** Null unless the index is split. */
  std::shared_ptr<const SharedIndex> shared;
  /** Of the file that was read. 0 leaves it to the configuration. */
  uint32_t version = 0;
  /** When that file was written. Stat data that is no older may hide an edit. */
  int64_t writtenNs = 0;

 private:
  void noteChange(const std::string& path, EntrySpan old, EntrySpan now);

  std::vector<IndexEntry> list_;
  size_t revision_ = 0;
};

/** Changes to some entries, which are gathered first and then made in one pass. */
class IndexEdits {
 public:
  explicit IndexEdits(const Entries& base) : base_(&base) {}

  /** As it will be. */
  EntrySpan at(std::string_view path) const;
  /** Also removes, at the same stages, a file above the path and the files below it. */
  void set(const std::string& path, std::vector<IndexEntry> stages);
  /** In place of that stage. A path is either merged or in conflict, never both. */
  void put(IndexEntry entry);
  void remove(const std::string& path) { edits_[path].clear(); }
  void remove(const std::string& path, int stage);
  bool empty() const { return edits_.empty(); }

 private:
  friend class Entries;
  const Entries* base_;
  std::map<std::string, std::vector<IndexEntry>, std::less<>> edits_;
};

/** Whether two paths have the same content and flags, whatever their stat data. */
bool areSameEntries(EntrySpan a, EntrySpan b);

/** Gives `visit` each path that either side has, with the entries of both. */
void forEachPath(std::span<const IndexEntry> a, std::span<const IndexEntry> b, auto&& visit) {
  const auto take = [](std::span<const IndexEntry>& rest, const std::string& path) {
    size_t count = 0;
    while (count < rest.size() && rest[count].path == path) count++;
    return std::exchange(rest, rest.subspan(count)).first(count);
  };
  while (!a.empty() || !b.empty()) {
    const std::string& path = (b.empty() || (!a.empty() && a[0].path < b[0].path) ? a : b)[0].path;
    const EntrySpan first = take(a, path);
    visit(path, first, take(b, path));
  }
}

/** Gives `visit` the folders of a path from the top down, with no final slash, until it says true.
 */
bool anyFolderOf(std::string_view path, auto&& visit) {
  for (size_t end = path.find('/'); end != path.npos; end = path.find('/', end + 1)) {
    if (visit(path.substr(0, end))) return true;
  }
  return false;
}

/** As lib/git/staging/entries.ts reads them. */
Bytes packEntries(std::span<const IndexEntry> entries);
Bytes formatConflicts(const Entries& index);

}  // namespace craggy
