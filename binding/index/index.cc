#include "index/index.h"

#include <algorithm>
#include <chrono>

#include "config/config.h"
#include "index/index_file.h"
#include "index/index_trees.h"
#include "index/sparse.h"
#include "index/work_files.h"
#include "refs/revisions.h"
#include "runtime/cancel.h"

namespace craggy {
namespace {

/** An editor's `git status` holds the lock for a moment. */
constexpr std::chrono::milliseconds kLockPatience{300};

struct CurrentIndex {
  std::shared_ptr<Index> index;
};

/** Puts the files of a sparse index's folders in their place. */
void expandSparseFolders(Repo& repo, Entries& index) {
  IndexEdits edits(index);
  auto trees = index.trees;
  for (const IndexEntry& entry : index) {
    if (entry.mode != kModeTree) continue;
    index.sparseFolders.push_back(entry.path);
    edits.remove(entry.path);
    Entries inside = entriesOfTree(repo, entry.oid, entry.path);
    for (IndexEntry file : inside) {
      file.skipsWorkTree = true;
      edits.put(std::move(file));
    }
    trees.merge(inside.trees);
  }
  index.apply(std::move(edits));
  index.trees = std::move(trees);
}

/**
 * An edit in the moment of an entry's stat data shows only by the index being no newer, and the
 * next write would hide it. For git, that moment is a second. A size of 0 has the file read.
 */
void markRacyEntries(Repo& repo, Entries& index, bool hasOldEdits) {
  std::optional<WorkFiles> disk;
  std::vector<WorkFile> unsure;
  for (const IndexEntry& entry : index) {
    const platform::FileStat& kept = entry.stat;
    if (kept.mtime.seconds < index.writtenNs / 1'000'000'000 || kept.size == 0) continue;
    if (entry.mode == kModeSubmodule || entry.stage || (entry.isSettled && !hasOldEdits)) continue;
    if (!disk) disk.emplace(repo, index);
    const auto now = platform::statFile(disk->root + entry.path);
    if (!now || now->size != kept.size || now->mtime.seconds != kept.mtime.seconds) continue;
    if (!disk->isFresh(entry, *now)) unsure.push_back({entry.path, *now, entry.mode});
  }
  try {
    if (disk) disk->hash(unsure);
  } catch (const Error&) {
    // Those that were not read count as edited.
  }
  for (const WorkFile& file : unsure) {
    const IndexEntry& entry = *index.find(file.path);
    if (file.oid != entry.oid) index.touch(entry).stat.size = 0;
  }
}

}  // namespace

bool Index::fileChanged() const {
  const platform::FileStamp stamp = platform::stampOf(file_);
  if (stamp != stamp_) return true;
  return stamp.exists() && platform::readPart(file_, stamp.size - std::ssize(checksum_),
                                              checksum_.size()) != checksum_;
}

void Index::checkHasFile() const {
  if (file_.empty()) fail(Code::Error, Category::Index, "this index is in memory, and has no file");
}

void Index::read(Repo& repo) {
  const platform::FileStamp stamp = platform::stampOf(file_);
  const std::optional<std::string> bytes = platform::readFile(file_);
  const auto readShared = [&](const Oid& id) {
    const std::string name = "sharedindex." + hex(id);
    auto shared = platform::readFile(file_.substr(0, file_.rfind('/') + 1) + name);
    return shared || !isIndexOf(repo, *this) ? shared : platform::readFile(repo.gitDir() + name);
  };
  const ObjectFormat format =
      repo.isOpen() ? repo.objectFormat() : guessIndexFormat(bytes.value_or(""));
  Entries entries = bytes ? parseIndex(*bytes, file_, format, readShared) : Entries();
  if (std::ranges::count(entries, kModeTree, &IndexEntry::mode)) expandSparseFolders(repo, entries);
  entries.writtenNs = stamp.modifiedNs;
  entries_ = std::move(entries);
  unedited_.reset();
  stamp_ = stamp;
  checksum_ = bytes ? bytes->substr(bytes->size() - oidSize(format)) : "";
}

Entries& Index::load(Repo& repo) {
  if (file_.empty()) return entries_;
  if (fileChanged()) {
    std::map<std::string, std::vector<IndexEntry>> unwritten;
    if (unedited_) {
      forEachPath(*unedited_, entries_, [&](const std::string& path, EntrySpan old, EntrySpan now) {
        if (!areSameEntries(old, now)) unwritten[path].assign(now.begin(), now.end());
      });
    }
    read(repo);
    if (!unwritten.empty()) unedited_ = entries_;
    IndexEdits edits(entries_);
    for (auto& [path, stages] : unwritten) {
      // The new file's time says nothing of these.
      for (IndexEntry& entry : stages) entry.stat.size *= entry.isSettled;
      edits.set(path, std::move(stages));
    }
    entries_.apply(std::move(edits));
  }
  if (isIndexOf(repo, *this)) noticePresentFiles(repo, entries_);
  return entries_;
}

Entries& Index::edit(Repo& repo) {
  load(repo);
  if (!file_.empty() && !unedited_) unedited_ = entries_;
  return entries_;
}

void Index::reload(Repo& repo) {
  checkHasFile();
  read(repo);
}

void Index::write(Repo& repo) {
  checkHasFile();
  IndexLock(repo, *this).commit();
}

void Index::writeIfFree(Repo& repo) {
  if (file_.empty() || unedited_ || platform::stampOf(file_ + ".lock").exists()) return;
  try {
    IndexLock lock(repo, *this, false);
    if (!fileChanged()) lock.commit();
  } catch (const Error&) {
    checkCancelled();  // The repository may be read-only.
  }
}

IndexLock::IndexLock(Repo& repo, Index& index, bool loads) : repo_(repo), index_(index) {
  revision_ = entries().revision();
  if (index.file_.empty() && isIndexOf(repo, index)) before_ = entries();
  if (index.file_.empty()) return;
  lock_.emplace(index.file_, LockFile::Waiting{kLockPatience, Category::Index, checkCancelled});
  if (loads || !index.isRead()) index.load(repo);
  revision_ = index.entries_.revision();
  if (index.unedited_) before_ = index.entries_;
}

IndexLock::~IndexLock() {
  if (revision_ != entries().revision()) {
    if (before_) entries() = std::move(*before_);
    if (!before_ && lock_) index_.stamp_ = Index::kUnread;
  }
}

void IndexLock::commit() {
  if (!lock_) return before_.reset();
  Entries& index = entries();
  bool hasChecksum = true;
  if (isIndexOf(repo_, index_)) {
    if (repo_.workTree()) markRacyEntries(repo_, index, index_.unedited_.has_value());
    const bool hasManyFiles = configBool(repo_, "feature.manyFiles") == true;
    hasChecksum = !configBool(repo_, "index.skipHash").value_or(hasManyFiles);
    if (!index.version &&
        configString(repo_, "index.version").value_or(hasManyFiles ? "4" : "") == "4") {
      index.version = 4;
    }
  }
  const ObjectFormat format = repo_.isOpen()     ? repo_.objectFormat()
                              : index.size() > 0 ? index.begin()->oid.format
                                                 : ObjectFormat::Sha1;
  const std::string bytes = formatIndex(index, format, hasChecksum);
  const platform::FileStamp stamp = lock_->commit(bytes);
  lock_.reset();
  before_.reset();
  index_.unedited_.reset();
  index_.stamp_ = stamp;
  index_.checksum_ = bytes.substr(bytes.size() - oidSize(format));
  index.writtenNs = stamp.modifiedNs;
  for (const IndexEntry& entry : index) index.touch(entry).isSettled = false;
}

std::shared_ptr<Index>& indexOf(Repo& repo) {
  std::shared_ptr<Index>& current = repo.local<CurrentIndex>().index;
  if (!current) current = std::make_shared<Index>(repo.gitDir() + "index");
  return current;
}

bool isIndexOf(Repo& repo, const Index& index) {
  return repo.local<CurrentIndex>().index.get() == &index;
}

std::optional<Oid> findStagedObject(Repo& repo, std::string_view path, int stage) {
  Index index(repo.gitDir() + "index");
  const IndexEntry* entry = index.load(repo).find(path, stage);
  return entry ? std::optional(entry->oid) : std::nullopt;
}

}  // namespace craggy
