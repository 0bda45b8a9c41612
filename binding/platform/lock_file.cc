#include "platform/lock_file.h"

#include <thread>
#include <utility>

#include "platform/folder.h"
#include "platform/sharing.h"

namespace craggy {
namespace {

void mustCopyPermissions(const std::string& from, const std::string& to) {
  if (!copyPermissions(from, to)) failSystem("set the permissions of '" + to + "'");
}

}  // namespace

using platform::File;

LockFile::Claim::Claim(const std::string& target)
    : path_(target + ".craggy.lock"), lockPath_(target + ".lock") {}

void LockFile::Claim::removeAbandoned() const {
  auto file = File::open(path_, File::Mode::update);
  if (!file || !file->tryLock() || !file->isAt(path_)) return;
  if (file->isAt(lockPath_)) platform::removePath(lockPath_);
  platform::removePath(path_);
}

/** Always of a new file: one that was left behind may be a name of the target by now. */
bool LockFile::Claim::take() try {
  for (int tries = 0; tries < 2 && !file_; tries++) {
    auto file = File::open(path_, File::Mode::createNew);
    if (!file) {
      removeAbandoned();
      continue;
    }
    file->lock();
    // Until it was locked, another could take it for abandoned.
    if (file->isAt(path_)) file_.emplace(std::move(*file));
  }
  return file_.has_value();
} catch (const Error&) {
  return false;  // If the lock file cannot be made either, the error names that.
}

std::optional<File> LockFile::Claim::createLock() {
  const auto linked = take() ? platform::linkFile(path_, lockPath_) : platform::Linked::refused;
  if (linked == platform::Linked::done) {
    try {
      if (auto file = File::open(lockPath_, File::Mode::update)) return file;
    } catch (const Error&) {
      platform::removePath(lockPath_);
      throw;
    }
    platform::removePath(lockPath_);
  }
  release();
  if (linked == platform::Linked::taken) return std::nullopt;
  return File::open(lockPath_, File::Mode::createNew);
}

void LockFile::Claim::release() {
  if (file_) platform::removePath(path_);
  file_.reset();
}

LockFile::LockFile(std::string target, const Waiting& waiting)
    : target_(std::move(target)), path_(target_ + ".lock"), claim_(target_) {
  const auto deadline = std::chrono::steady_clock::now() + waiting.patience;
  for (;;) {
    if (auto file = claim_.createLock()) {
      file_.emplace(std::move(*file));
      return;
    }
    if (std::chrono::steady_clock::now() >= deadline) {
      fail(Code::Locked, waiting.category,
           "the file is locked: '" + path_ + "' exists; if no git is running, remove it");
    }
    if (waiting.check) waiting.check();
    std::this_thread::sleep_for(std::chrono::milliseconds(2));
  }
}

LockFile::~LockFile() {
  file_.reset();
  if (!isCommitted_) platform::removePath(path_);
}

void LockFile::keepPermissions() {
  mustCopyPermissions(target_, path_);
}

platform::FileStamp LockFile::commit(std::string_view content, bool syncs) {
  file_.value().write(content);
  if (syncs) file_.value().sync();
  file_.reset();
  const platform::FileStamp stamp = platform::stampOf(path_);
  platform::renameFile(path_, target_);
  isCommitted_ = true;
  claim_.release();
  return stamp;
}

void replaceFile(const std::string& path, std::string_view content) {
  const std::string draft = path + ".new";
  platform::removePath(draft);  // A writer that was killed leaves one.
  try {
    auto file = File::open(draft, File::Mode::createNew);
    if (!file) failSystem("create '" + draft + "'");
    if (!platform::sharingAt(path)) mustCopyPermissions(path, draft);
    file->write(content);
    file.reset();
    platform::renameFile(draft, path);
  } catch (...) {
    platform::removePath(draft);
    throw;
  }
}

void createUnlessThere(const std::string& path, std::string_view content) {
  platform::makeParents(path);
  if (auto file = platform::File::open(path, platform::File::Mode::createNew)) file->write(content);
}

void sealFile(const std::string& path) {
  platform::syncPath(path);
  const uint32_t mode = platform::modeBehindLinks(path);
  if (platform::kindOf(mode) == platform::Kind::file) platform::setPermissions(path, mode & ~0222U);
}

bool copyPermissions(const std::string& from, const std::string& to) {
  const uint32_t mode = platform::modeBehindLinks(from);
  return platform::kindOf(mode) != platform::Kind::file || platform::setPermissions(to, mode);
}

}  // namespace craggy
