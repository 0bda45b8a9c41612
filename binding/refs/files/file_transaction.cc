#include "refs/files/file_transaction.h"

#include <chrono>
#include <random>
#include <thread>

#include "platform/error.h"
#include "platform/lock_file.h"
#include "runtime/cancel.h"

namespace craggy {
namespace {

using Action = JournalStep::Action;
using Clock = std::chrono::steady_clock;
using platform::File;
using platform::Linked;

/** For one holder of a lock, and for a lock that keeps changing hands. */
constexpr std::chrono::seconds kPatience{1};
constexpr std::chrono::seconds kBusyPatience{10};

uint64_t randomNumber() {
  thread_local std::mt19937_64 generator = [] {
    std::random_device device;
    std::seed_seq seed{device(), device(), device(), device()};
    return std::mt19937_64(seed);
  }();
  return generator();
}

bool createWith(const std::string& path, std::string_view content, bool syncs) {
  auto file = File::open(path, File::Mode::createNew);
  if (!file) return false;
  try {
    file->write(content);
    if (syncs) file->sync();
  } catch (...) {
    platform::removePath(path);
    throw;
  }
  return true;
}

/** Runs `action` again if a neighbour's deletion prunes the folder that it is about to use. */
template <class Body>
auto inFolderOf(const std::string& path, Body action) {
  for (int tries = 0;; tries++) {
    try {
      if (tries > 0) platform::makeParents(path);
      return action();
    } catch (const Error& error) {
      if (error.code != Code::NotFound || tries == 100) throw;
    }
  }
}

}  // namespace

FileTransaction::FileTransaction(std::string root, bool syncs,
                                 std::optional<std::chrono::milliseconds> timeout)
    : journal_{.root = std::move(root), .syncs = syncs}, timeout_(timeout) {
  // Until it is locked, another process may take the empty journal for a dead one and remove it.
  while (!file_ || !platform::stampOf(journal_.path()).exists()) {
    journal_.id = std::to_string(randomNumber());
    file_.reset();
    auto file = File::open(journal_.path(), File::Mode::createNew);
    if (file) file_.emplace(std::move(*file)).lock();
  }
  mark_ = journal_.path();
}

FileTransaction::~FileTransaction() {
  try {
    if (journal_.isCommitted) return;
    journal_.undo();
    journal_.release();
  } catch (...) {
    return;  // The journal stays, and the next process to meet it tries again.
  }
}

void FileTransaction::record(std::string_view lines) {
  file_->write(lines);
  if (journal_.syncs) file_->sync();
}

/** A lock is made as a link, so that there is no moment when it exists and names no owner. */
bool FileTransaction::tryLock(const std::string& path) {
  Linked outcome = mark_.empty() ? Linked::refused : platform::linkFile(mark_, path);
  if (outcome == Linked::refused && !mark_.empty()) {
    // A file can have only so many names.
    mark_ = journal_.path() + ".mark";
    platform::removeFile(mark_);
    createWith(mark_, journal_.header(), journal_.syncs);
    outcome = platform::linkFile(mark_, path);
    if (outcome == Linked::refused) mark_.clear();
  }
  if (outcome == Linked::noFolder) {
    fail(Code::NotFound, Category::Os, "could not create '" + path + "': its folder is gone");
  }
  if (outcome == Linked::refused) return createWith(path, journal_.header(), journal_.syncs);
  return outcome == Linked::done;
}

void FileTransaction::waitForLock(const std::string& path,
                                  std::optional<std::chrono::milliseconds> timeout) {
  const auto start = Clock::now();
  auto heldSince = start;
  platform::FileStamp holder;
  for (uint64_t longest = 250;; longest = std::min<uint64_t>(2 * longest, 16'000)) {
    checkCancelled();
    const auto now = Clock::now();
    if (inFolderOf(path, [&] { return tryLock(path); })) return;
    if (timeout && now - start >= *timeout) {
      // However short the wait, a dead process's lock does not count.
      recoverJournals(journal_.root);
      if (inFolderOf(path, [&] { return tryLock(path); })) return;
      break;
    }
    const platform::FileStamp stamp = platform::stampOf(path);
    if (stamp != std::exchange(holder, stamp)) {
      heldSince = now;
    } else if (!timeout && now - heldSince > kPatience) {
      break;
    } else {
      recoverJournals(journal_.root);
    }
    if (!timeout && now - start > kBusyPatience) break;
    std::this_thread::sleep_for(std::chrono::microseconds(randomNumber() % longest));
  }
  fail(Code::Locked, Category::Os,
       "'" + path + "' exists: another process is writing, or a git that crashed left it");
}

void FileTransaction::lock(std::vector<std::string> files) {
  for (const std::string& file : files) {
    if (!file.starts_with(journal_.root) ||
        platform::isUsablePath(file.substr(journal_.root.size())))
      continue;
    fail(Code::InvalidSpec, Category::Reference,
         "cannot write '" + file + "': this system has no such names, though a reftable has");
  }
  std::string lines = journal_.header();
  for (const std::string& file : files) lines += journal_.lockLine(file);
  record(lines);
  if (journal_.syncs) platform::syncPath(journal_.root);
  journal_.owns.resize(files.size());
  journal_.locks = std::move(files);
  for (size_t lock = 0; lock < journal_.locks.size(); lock++) {
    waitForLock(journal_.locks[lock] + ".lock", timeout_);
    journal_.owns[lock] = true;
  }
}

bool FileTransaction::lockAnother(std::string file,
                                  std::optional<std::chrono::milliseconds> timeout) {
  record(journal_.lockLine(file));
  journal_.locks.push_back(std::move(file));
  journal_.owns.push_back(false);
  try {
    waitForLock(journal_.locks.back() + ".lock", timeout);
    journal_.owns.back() = true;
  } catch (const Error& error) {
    if (error.code != Code::Locked) throw;
  }
  return journal_.owns.back();
}

void FileTransaction::write(size_t lock, std::string content) {
  const std::string& path = journal_.locks[lock];
  const platform::FileStamp stamp = platform::stampOf(path);
  const bool exists = stamp.exists() && !stamp.isDirectory;
  journal_.steps.push_back({exists ? Action::replace : Action::create, lock, 0, path});
  contents_.push_back(std::move(content));
}

void FileTransaction::remove(size_t lock) {
  removeLog(lock, journal_.locks[lock]);
}

void FileTransaction::appendToLog(size_t lock, std::string path, std::string text) {
  const platform::FileStamp stamp = platform::stampOf(path);
  const int64_t size = stamp.exists() && !stamp.isDirectory ? stamp.size : -1;
  journal_.steps.push_back({Action::append, lock, size, std::move(path)});
  contents_.push_back(std::move(text));
}

void FileTransaction::removeLog(size_t lock, std::string path) {
  journal_.steps.push_back({Action::remove, lock, 0, std::move(path)});
  contents_.emplace_back();
}

/** All that needs room on the disk happens here, before the commit. */
void FileTransaction::prepare(const JournalStep& step, std::string_view content) const {
  if (step.action == Action::append) {
    if (step.size < 0) removeEmptyFolders(step.path);
    auto log = inFolderOf(step.path, [&] { return File::open(step.path, File::Mode::append); });
    log->write(content);
    if (journal_.syncs) log->sync();
  } else if (step.action != Action::remove) {
    const std::string draft = journal_.draftPath(step.lock);
    if (!createWith(draft, content, journal_.syncs)) failSystem("create '" + draft + "'");
    if (step.action == Action::create) return;
    copyPermissions(step.path, draft);
  }
}

void FileTransaction::commit() {
  std::string lines;
  for (const JournalStep& step : journal_.steps) lines += journal_.stepLine(step);
  record(lines);
  for (size_t i = 0; i < contents_.size(); i++) {
    checkCancelled();
    prepare(journal_.steps[i], contents_[i]);
  }
  journal_.syncFolders();

  const int64_t uncommitted = file_->size();
  journal_.isCommitted = true;
  try {
    record(Journal::kCommitLine);
    journal_.createFiles();
  } catch (...) {
    file_->truncate(uncommitted);
    journal_.isCommitted = false;
    if (journal_.syncs) file_->sync();
    throw;
  }
  try {
    journal_.finish();
    journal_.release();
  } catch (Error& error) {
    error.message += "; the transaction is recorded, and the next open completes it";
    throw;
  }
}

}  // namespace craggy
