#include "index/index.h"

#include <git2/sys/index.h>
#include <git2/sys/repository.h>

#include <algorithm>
#include <chrono>
#include <thread>

#include "index/file_stat.h"
#include "index/index_file.h"
#include "index/index_trees.h"
#include "libgit2/owned.h"
#include "platform/error.h"
#include "refs/refs.h"
#include "refs/revisions.h"
#include "repository/repository_kinds.h"
#include "runtime/cancel.h"
#include "worktree/sparse.h"
#include "worktree/work_tree.h"

namespace craggy {
namespace {

/** An editor's `git status` holds the lock for a moment. */
constexpr std::chrono::milliseconds kLockPatience{300};

struct CurrentIndex {
  std::shared_ptr<Index> index;
};

/**
 * git compares times to the second, where libgit2 may use nanoseconds. So an edit in the second of
 * the last write would be hidden from git by this one. A size of 0 makes git read the file.
 */
void markRacyEntries(git_index* index, const platform::FileStamp& lastWrite) {
  constexpr int64_t kSecond = 1'000'000'000;
  git_repository* owner = git_index_owner(index);
  const char* root = owner ? git_repository_workdir(owner) : nullptr;
  if (!root) return;
  forEachEntry(index, [&](const git_index_entry& entry) {
    if (entry.mtime.seconds < lastWrite.modifiedNs / kSecond || entry.file_size == 0) return;
    const auto now = statFile(std::string(root) + entry.path);
    if (now && now->mtime.seconds == entry.mtime.seconds &&
        now->mtime.nanoseconds == entry.mtime.nanoseconds) {
      return;
    }
    const_cast<git_index_entry&>(entry).file_size = 0;
  });
}

}  // namespace

Index::Index(Owned<git_index> index) : index_(std::move(index)) {
  noteFile();
}

void Index::noteFile() {
  unedited_.reset();
  checksum_ = *git_index_checksum(raw());
  if (hasFile()) stamp_ = platform::stampOf(git_index_path(raw()));
}

bool Index::fileChanged() const {
  const std::string path = git_index_path(raw());
  const platform::FileStamp stamp = platform::stampOf(path);
  if (stamp != stamp_) return true;
  if (!stamp.exists()) return false;
  const int64_t trailer = std::max<int64_t>(0, stamp.size - int64_t{kOidSize});
  return platform::readPart(path, trailer, kOidSize) != rawOid(checksum_);
}

void Index::read() {
  // Should the read fail, this matches no file, and so the next call reads again.
  stamp_ = {.size = -1};
  unedited_.reset();
  checkIndexRead(git_index_read(raw(), 1), git_index_path(raw()));
  noteFile();
}

git_index* Index::load() {
  if (!hasFile()) return raw();
  follow();
  noticePresentFiles(raw());
  return raw();
}

void Index::follow() {
  // libgit2 has read or written the file by itself.
  if (checksum_ != *git_index_checksum(raw())) unedited_.reset();
  if (!fileChanged()) return;
  const auto edits = unedited_ ? changesBetween(*unedited_, copyEntries(raw())) : EntriesByPath();
  read();
  if (edits.empty()) return;
  unedited_ = copyEntries(raw());
  applyChanges(raw(), edits);
}

git_index* Index::edit() {
  load();
  if (hasFile() && !unedited_) unedited_ = copyEntries(raw());
  return raw();
}

void Index::reload() {
  if (!hasFile()) fail(Code::Error, Category::Index, "this index is in memory, and has no file");
  read();
}

void Index::write() {
  if (!hasFile()) fail(Code::Error, Category::Index, "this index is in memory, and has no file");
  IndexLock(*this).commit();
}

void Index::writeIfFree() {
  if (!hasFile() || unedited_) return;
  if (platform::stampOf(git_index_path(raw()) + std::string(".lock")).exists()) return;
  try {
    IndexLock lock(*this, false);
    if (!fileChanged()) lock.commit();
  } catch (const Error&) {
    checkCancelled();  // The repository may be read-only.
  }
}

IndexLock::IndexLock(Index& index, bool loads) : index_(index) {
  if (!index.hasFile()) return;
  const std::string path = std::string(git_index_path(index.raw())) + ".lock";
  const auto deadline = std::chrono::steady_clock::now() + kLockPatience;
  while (!platform::File::open(path, platform::File::Mode::createNew)) {
    if (std::chrono::steady_clock::now() > deadline) {
      fail(Code::Locked, Category::Index,
           "the index is locked: '" + path + "' exists; if no git is running, remove it");
    }
    checkCancelled();
    std::this_thread::sleep_for(std::chrono::milliseconds(10));
  }
  path_ = path;
  try {
    if (loads) index.load();
  } catch (...) {
    release();
    throw;
  }
}

void IndexLock::release() {
  if (!path_.empty()) platform::removePath(path_);
  path_.clear();
}

void IndexLock::commit() {
  if (path_.empty()) return;
  // git does not know libgit2's record of renames, and would warn of it in every command.
  check(git_index_name_clear(index_.raw()));
  markRacyEntries(index_.raw(), index_.stamp_);
  // In version 4, libgit2 writes the further flags only of entries that were read with some.
  forEachEntry(index_.raw(), [](const git_index_entry& entry) {
    auto& flags = const_cast<git_index_entry&>(entry).flags;
    flags &= ~GIT_INDEX_ENTRY_EXTENDED;
    if (entry.flags_extended & GIT_INDEX_ENTRY_EXTENDED_FLAGS) flags |= GIT_INDEX_ENTRY_EXTENDED;
  });
  replaceIndexFile(index_.raw());
  index_.noteFile();
  release();
}

const std::shared_ptr<Index>& indexOf(Repo& repo) {
  Owned<git_index> own;
  const int status = git_repository_index(out(own), repo);
  checkIndexRead(status, git_repository_path(repo) + std::string("index"));
  check(git_index_set_caps(own.get(), GIT_INDEX_CAPABILITY_FROM_OWNER));
  std::shared_ptr<Index>& current = repo.local<CurrentIndex>().index;
  if (!current || current->raw() != own.get()) current = std::make_shared<Index>(std::move(own));
  return current;
}

void setIndexOf(Repo& repo, std::shared_ptr<Index> index) {
  // Given the index that it has, libgit2 would leave it without an owner.
  if (git_index_owner(index->raw()) != static_cast<git_repository*>(repo)) {
    check(git_repository_set_index(repo, index->raw()));
  }
  repo.local<CurrentIndex>().index = std::move(index);
}

Owned<git_tree> lookupTree(Repo& repo, const Oid& oid) {
  Owned<git_tree> tree;
  check(git_tree_lookup(out(tree), repo, &oid));
  return tree;
}

Owned<git_tree> lookupTree(Repo& repo, const std::optional<Oid>& oid) {
  return oid ? lookupTree(repo, *oid) : nullptr;
}

std::optional<Oid> headTree(Repo& repo) {
  const auto head = followReference(repo, "HEAD").oid;
  if (!head) return std::nullopt;
  return resolveTree(repo, hex(*head));
}

Oid writeIndexTree(Repo& repo, git_index* index) {
  if (isPartialClone(repo)) return writeTreesUnchecked(repo, index);
  // The cache of trees in an index says nothing of what another repository holds.
  bool needsCopy = git_index_owner(index) != static_cast<git_repository*>(repo);
  forEachEntry(index, [&](const git_index_entry& entry) { needsCopy |= isIntentToAdd(&entry); });
  const Owned<git_index> copy = needsCopy ? newIndex() : nullptr;
  if (copy) {
    forEachEntry(index, [&](const git_index_entry& entry) {
      if (!isIntentToAdd(&entry)) check(git_index_add(copy.get(), &entry));
    });
  }
  Oid tree{};
  check(git_index_write_tree_to(&tree, copy ? copy.get() : index, repo));
  return tree;
}

void readIndexTree(Repo& repo, git_index* index, const Oid& tree) {
  Sparsity rules(git_index_owner(index));
  // The paths that the rules do not speak for.
  std::map<std::string, bool, std::less<>> skips;
  forEachEntry(index, [&](const git_index_entry& entry) {
    if (skipsWorkTree(&entry) == rules.includes(entry.path))
      skips[entry.path] = skipsWorkTree(&entry);
  });
  check(git_index_read_tree(index, lookupTree(repo, tree).get()));
  forEachEntry(index, [&](const git_index_entry& entry) {
    const auto known = skips.find(entry.path);
    setSkipsWorkTree(entry, known == skips.end() ? !rules.includes(entry.path) : known->second);
  });
}

Owned<git_index> indexOfTree(Repo& repo, const std::optional<Oid>& tree) {
  Owned<git_index> index = newIndex();
  if (tree) readIndexTree(repo, index.get(), *tree);
  return index;
}

}  // namespace craggy
