#include "index/index.h"

#include <algorithm>
#include <chrono>

#include "config/config.h"
#include "config/job_hooks.h"
#include "config/known_settings.h"
#include "config/syncing.h"
#include "config/values.h"
#include "config/variables.h"
#include "index/closed_folders.h"
#include "index/index_file.h"
#include "index/shared_indexes.h"
#include "index/work_files.h"
#include "refs/revisions.h"
#include "repository/open.h"
#include "runtime/cancel.h"
#include "runtime/repository.h"

namespace craggy {
namespace {

/** An editor's `git status` holds the lock for a moment. */
constexpr std::chrono::milliseconds kLockPatience{300};

struct CurrentIndex {
  std::shared_ptr<Index> index;
};

/** git has no index that is both split and sparse. */
bool staysSparse(Repo& repo, const Entries& index, const Sparsity& rules) {
  return rules.closesFolders() && !isToBeSplit(repo, index);
}

void openAllFolders(Repo& repo, Entries& index) {
  openFolders(repo, index);
  index.closesFolders = false;
}

/** For an index that was opened by its path. Its folders' trees are in the repository around it. */
bool openFoldersBeside(const std::string& file, Entries& index) {
  if (!index.closesFolders) return false;
  Repository owner;
  const auto around = owner.lease(true, owner.settings());
  try {
    openRepository(*around, file.substr(0, file.rfind('/') + 1), {.bare = true});
  } catch (const Error& error) {
    if (error.code != Code::NotFound) throw;
    fail(Code::Unsupported, Category::Index,
         "'" + file + "' is a sparse index, which can be read only in its git directory");
  }
  return openFolders(*around, index);
}

/** Says whether the file is to have a checksum. */
bool takeConfiguredForm(Repo& repo, Entries& index) {
  const bool hasManyFiles = configBool(repo, "feature.manyFiles") == true;
  if (!index.version) {
    const auto given = givenVariable("GIT_INDEX_VERSION");
    const auto version = given
                             ? parseInteger(*given).value_or(2)
                             : configInteger(repo, "index.version").value_or(hasManyFiles ? 4 : 2);
    if (version == 4) index.version = 4;
  }
  if (parseBoolean(configString(repo, "core.untrackedCache").value_or("keep")) == false) {
    index.untrackedCache.clear();
  }
  if (const Sparsity rules(repo); staysSparse(repo, index, rules)) {
    closeFolders(repo, index, rules);
  } else {
    openAllFolders(repo, index);
  }
  return !configBool(repo, "index.skipHash").value_or(hasManyFiles);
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

bool Index::fileChanged() {
  const platform::FileStamp stamp = platform::stampOf(file_);
  if (stamp != stamp_) return true;
  if (!stamp.exists()) return false;
  const bool isRacy = stamp.isRacy();
  if (platform::readPart(file_, stamp.size - std::ssize(ending_), ending_.size()) != ending_) {
    return true;
  }
  if (!isRacy && ending_.size() > kLongestOid)
    ending_ = ending_.substr(ending_.size() - kLongestOid);
  return false;
}

void Index::noteFile(const platform::FileStamp& stamp, std::string bytes, ObjectFormat format) {
  const bool hasChecksum = !bytes.empty() && !bytes.ends_with(rawOid(zeroOid(format)));
  ending_ = hasChecksum ? bytes.substr(bytes.size() - oidSize(format)) : std::move(bytes);
  stamp_ = stamp;
  entries_.writtenNs = stamp.modifiedNs;
  unedited_.reset();
  isExpanded_ = false;
}

void Index::checkHasFile() const {
  if (file_.empty()) fail(Code::Error, Category::Index, "this index is in memory, and has no file");
}

void Index::read(Repo& repo) {
  const auto readShared = [&](const Oid& id) {
    auto shared = readSharedIndex(file_, id);
    return shared || !repo.isOpen() ? shared : readSharedIndex(repo.location().indexFile(), id);
  };
  for (;; checkCancelled()) {
    const platform::FileStamp stamp = platform::stampOf(file_);
    std::optional<std::string> bytes = platform::readFile(file_);
    const ObjectFormat format =
        repo.isOpen() ? repo.objectFormat() : guessIndexFormat(bytes.value_or(""));
    try {
      entries_ = bytes ? parseIndex(*bytes, file_, format, readShared) : Entries();
    } catch (const Error& error) {
      // Whoever has replaced the file meanwhile may have removed its shared index.
      if (error.code != Code::NotFound || platform::stampOf(file_) == stamp) throw;
      continue;
    }
    return noteFile(stamp, std::move(bytes).value_or(""), format);
  }
}

const Entries& Index::peek(Repo& repo) {
  if (!file_.empty() && fileChanged()) {
    std::map<std::string, std::vector<IndexEntry>> unwritten;
    if (unedited_) {
      forEachPath(*unedited_, entries_, [&](const std::string& path, EntrySpan old, EntrySpan now) {
        if (!areSameEntries(old, now)) unwritten[path].assign(now.begin(), now.end());
      });
    }
    if (!unwritten.empty()) {
      // On a copy, so that a tree that cannot be read costs no edit.
      Index next(file_);
      next.load(repo);
      *this = std::move(next);
    } else {
      read(repo);
    }
    if (!unwritten.empty()) unedited_ = entries_;
    IndexEdits edits(entries_);
    for (auto& [path, stages] : unwritten) {
      // The new file's time says nothing of these.
      for (IndexEntry& entry : stages) entry.stat.size *= entry.isSettled;
      edits.set(path, std::move(stages));
    }
    entries_.apply(std::move(edits));
  }
  return entries_;
}

/** Opens the folders that the job needs, and those that are in the cone or on the disk by now. */
void Index::shape(Repo& repo, Extent extent) {
  const bool maySpare = extent == Extent::cone && !unedited_ && isIndexOf(repo, *this);
  const Sparsity rules = maySpare ? Sparsity(repo) : Sparsity();
  if (!maySpare || !staysSparse(repo, entries_, rules)) {
    isExpanded_ |= repo.isOpen() ? openFolders(repo, entries_) : openFoldersBeside(file_, entries_);
    entries_.closesFolders = false;
    return;
  }
  if (isExpanded_) read(repo);
  entries_.closesFolders = true;
  openFolders(repo, entries_, [&](const std::string& folder) {
    return rules.inCone(folder) != Sparsity::InCone::none ||
           whatIsAt(*repo.workTree() + folder) != OnDisk::nothing;
  });
}

Entries& Index::load(Repo& repo, Extent extent, bool refreshes) {
  if (file_.empty()) return entries_;
  refreshes |= !isRead();
  if (refreshes) peek(repo);
  shape(repo, extent);
  if (refreshes && isIndexOf(repo, *this)) noticePresentFiles(repo, entries_);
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
  IndexLock(repo, *this, Extent::cone).commit();
}

void Index::writeIfFree(Repo& repo) {
  if (file_.empty() || unedited_ || platform::stampOf(file_ + ".lock").exists()) return;
  try {
    IndexLock lock(repo, *this, Extent::cone, false);
    if (!fileChanged()) lock.commit();
  } catch (const Error&) {
    checkCancelled();  // The repository may be read-only.
  }
}

IndexLock::IndexLock(Repo& repo, Index& index, Extent extent, bool refreshes)
    : repo_(repo), index_(index) {
  revision_ = entries().revision();
  if (index.file_.empty() && isIndexOf(repo, index)) before_ = entries();
  if (index.file_.empty()) return;
  if (repo.isOpen()) refuseSettings(repo, "write-index");
  // A bare function here would have the addon export its type's description on macOS.
  const auto check = [] { checkCancelled(); };
  lock_.emplace(index.file_, LockFile::Waiting{kLockPatience, Category::Index, check});
  index.load(repo, extent, refreshes);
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
  const bool isOwn = isIndexOf(repo_, index_);
  if (isOwn && repo_.workTree()) markRacyEntries(repo_, index, index_.unedited_.has_value());
  const bool hasChecksum = !isOwn || takeConfiguredForm(repo_, index);
  const ObjectFormat format = repo_.isOpen()     ? repo_.objectFormat()
                              : index.size() > 0 ? index.begin()->oid.format
                                                 : ObjectFormat::Sha1;
  const SplitRules split = isOwn ? splitRulesOf(repo_, index, index_.file_)
                                 : SplitRules{.splits = index.shared != nullptr};
  const bool hasNewShared = prepareSharedIndex(index, index_.file_, format, split);
  std::string bytes = formatIndex(index, format, hasChecksum);
  const bool syncs = isOwn && asksToSync(repo_, {"index", "added", "all"});
  const platform::FileStamp stamp = lock_->commit(bytes, syncs);
  lock_.reset();
  before_.reset();
  const bool isSameFile = !index_.ending_.empty() && bytes.ends_with(index_.ending_);
  index_.noteFile(stamp, std::move(bytes), format);
  if (hasNewShared) expireSharedIndexes(index, index_.file_, split);
  for (const IndexEntry& entry : index) index.touch(entry).isSettled = false;
  if (isOwn) tellIndexChange(repo_, isSameFile);
}

std::shared_ptr<Index>& indexOf(Repo& repo) {
  std::shared_ptr<Index>& current = repo.local<CurrentIndex>().index;
  if (!current) current = std::make_shared<Index>(repo.location().indexFile());
  return current;
}

bool isIndexOf(Repo& repo, const Index& index) {
  return repo.local<CurrentIndex>().index.get() == &index;
}

std::optional<Oid> findStagedObject(Repo& repo, std::string_view path, int stage) {
  Index index(repo.location().indexFile());
  const auto entry = findStaged(repo, index.peek(repo), path, stage);
  return entry ? std::optional(entry->oid) : std::nullopt;
}

}  // namespace craggy
