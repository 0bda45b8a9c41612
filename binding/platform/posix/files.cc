#include <dirent.h>
#include <fcntl.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <utility>

#include "platform/error.h"
#include "platform/macos.h"
#include "platform/mapping.h"
#include "platform/platform.h"
#include "platform/sharing.h"

namespace craggy::platform {
namespace {

bool meansAbsent(int error) {
  return error == ENOENT || error == ENOTDIR;
}

mode_t sharedMode(mode_t mode, Sharing sharing) {
  mode_t bits = sharing.bits;
  if (!(mode & S_IWUSR)) bits &= ~0222;
  if (mode & S_IXUSR) bits |= (bits & 0444) >> 2;
  const mode_t shared = (mode & (sharing.isExact ? 07000 : 07777)) | bits;
  // What is made in the folder then belongs to its group, whoever makes it.
  return S_ISDIR(mode) && (shared & (S_IRGRP | S_IWGRP)) ? shared | S_ISGID : shared;
}

/** This fails only for another member's file, or where the file system keeps no permissions. */
void shareOpen(int descriptor, Sharing sharing) {
  struct stat info {};
  if (fstat(descriptor, &info) != 0) return;
  const mode_t wanted = sharedMode(info.st_mode, sharing);
  if (wanted != (info.st_mode & 07777)) fchmod(descriptor, wanted);
}

}  // namespace

void share(const std::string& path, Sharing sharing) {
  const int descriptor = ::open(path.c_str(), O_RDONLY | O_NOFOLLOW | O_CLOEXEC | O_NONBLOCK);
  if (descriptor < 0) return;
  shareOpen(descriptor, sharing);
  close(descriptor);
}

FileStamp stampOf(const std::string& path) {
  struct stat info {};
  if (stat(path.c_str(), &info) != 0) return {};
#ifdef __APPLE__
  const timespec time = info.st_mtimespec;
#else
  const timespec time = info.st_mtim;
#endif
  return {int64_t{time.tv_sec} * 1'000'000'000 + time.tv_nsec, info.st_size, info.st_ino,
          S_ISDIR(info.st_mode)};
}

bool isAnothers(const std::string& path) {
  struct stat info {};
  if (lstat(path.c_str(), &info) != 0) return !meansAbsent(errno);
  if (info.st_uid == geteuid()) return false;
  const char* caller = geteuid() == 0 ? std::getenv("SUDO_UID") : nullptr;
  return !caller || std::to_string(info.st_uid) != caller;
}

std::vector<std::string> listDirectory(const std::string& path) {
  const std::unique_ptr<DIR, int (*)(DIR*)> directory(opendir(path.c_str()), closedir);
  if (!directory && meansAbsent(errno)) return {};
  if (!directory) failSystem("list '" + path + "'");
  std::vector<std::string> names;
  while (const dirent* entry = readdir(directory.get())) {
    const std::string_view name = entry->d_name;
    if (name != "." && name != "..") names.emplace_back(name);
  }
  return names;
}

std::optional<std::string> realPath(const std::string& path) {
  const std::unique_ptr<char, void (*)(void*)> real(realpath(path.c_str(), nullptr), std::free);
  if (!real) return std::nullopt;
  return real.get();
}

std::string absolutePath(const std::string& path) {
  return isAbsolute(path) ? path : joinPath(realPath(".").value_or(""), path);
}

bool touchFile(const std::string& path) {
  return utimensat(AT_FDCWD, path.c_str(), nullptr, 0) == 0;
}

std::shared_ptr<void> tryLockFolder(const std::string& path) {
  auto folder = File::open(path, File::Mode::read);
  return folder && folder->tryLock() ? std::make_shared<File>(std::move(*folder)) : nullptr;
}

std::shared_ptr<void> shareFolder(const std::string& path) {
  const int descriptor = ::open(path.c_str(), O_RDONLY | O_CLOEXEC | O_DIRECTORY);
  if (descriptor < 0) return nullptr;
  // A child that is being started has a copy of the descriptor, so closing it would not be enough.
  std::shared_ptr<int> hold(new int(descriptor), [](const int* held) {
    flock(*held, LOCK_UN);
    close(*held);
    delete held;
  });
  while (flock(descriptor, LOCK_SH) != 0) {
    if (errno != EINTR) return nullptr;
  }
  return hold;
}

bool isFolderShared(const std::string& path) {
  const int descriptor = ::open(path.c_str(), O_RDONLY | O_CLOEXEC | O_DIRECTORY);
  if (descriptor < 0) return false;
  const bool isShared = flock(descriptor, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK;
  if (!isShared) flock(descriptor, LOCK_UN);
  close(descriptor);
  return isShared;
}

void makeParents(const std::string& path) {
  const size_t slash = path.rfind('/');
  if (slash == 0 || slash == std::string::npos) return;
  const std::string parent = path.substr(0, slash);
  if (stampOf(parent).isDirectory) return;
  makeParents(parent);
  const auto sharing = sharingAt(parent + '/');
  const bool isMade = mkdir(parent.c_str(), 0777) == 0;
  if (!isMade && errno != EEXIST) failSystem("create '" + parent + "'");
  if (isMade && sharing) share(parent, *sharing);
}

void renameFile(const std::string& from, const std::string& to) {
  if (std::rename(from.c_str(), to.c_str()) != 0) failSystem("rename '" + from + "'");
}

bool removePath(const std::string& path) {
  return std::remove(path.c_str()) == 0;
}

void removeFile(const std::string& path) {
  if (unlink(path.c_str()) == 0 || meansAbsent(errno)) return;
  const int error = errno;
  if (stampOf(path).isDirectory) return;
  errno = error;
  failSystem("remove '" + path + "'");
}

void syncPath(const std::string& path) {
  if (auto file = File::open(path, File::Mode::read)) file->sync();
}

Linked linkFile(const std::string& from, const std::string& to) {
  if (link(from.c_str(), to.c_str()) == 0) return Linked::done;
  if (errno == EEXIST) return Linked::taken;
  return errno == ENOENT ? Linked::noFolder : Linked::refused;
}

std::optional<File> File::open(const std::string& path, Mode mode) {
  const int flags = mode == Mode::read     ? O_RDONLY
                    : mode == Mode::append ? O_WRONLY | O_CREAT | O_APPEND
                    : mode == Mode::update ? O_RDWR | O_NOFOLLOW
                                           : O_WRONLY | O_CREAT | O_EXCL;
  const auto sharing = flags & O_CREAT ? sharingAt(path) : std::nullopt;
  // Without O_NONBLOCK, a named pipe in a file's place would hold the thread for ever.
  const int descriptor = ::open(path.c_str(), flags | O_CLOEXEC | O_NONBLOCK, 0666);
  if (descriptor >= 0 && sharing) shareOpen(descriptor, *sharing);
  if (descriptor >= 0) return File(descriptor, path);
  if (mode == Mode::read && meansAbsent(errno)) return std::nullopt;
  if (mode == Mode::createNew && errno == EEXIST) return std::nullopt;
  const bool isForbidden = errno == EACCES || errno == EPERM || errno == EROFS || errno == ELOOP;
  if (mode == Mode::update && (meansAbsent(errno) || isForbidden)) return std::nullopt;
  failSystem("open '" + path + "'");
}

File::File(File&& other) noexcept
    : descriptor_(std::exchange(other.descriptor_, -1)), path_(std::move(other.path_)) {}

File::~File() {
  if (descriptor_ >= 0) close(descriptor_);
}

size_t File::read(char* buffer, size_t size) {
  size_t done = 0;
  while (done < size) {
    const ssize_t count = ::read(descriptor_, buffer + done, std::min(size - done, kMostAtOnce));
    if (count == 0) break;
    if (count > 0) done += count;
    if (count < 0 && errno != EINTR) failSystem("read '" + path_ + "'");
  }
  return done;
}

void File::write(std::string_view data) {
  while (!data.empty()) {
    const ssize_t count = ::write(descriptor_, data.data(), std::min(data.size(), kMostAtOnce));
    if (count >= 0) data.remove_prefix(count);
    if (count < 0 && errno != EINTR) failSystem("write '" + path_ + "'");
  }
}

void File::seek(int64_t offset) {
  if (lseek(descriptor_, offset, SEEK_SET) < 0) failSystem("seek in '" + path_ + "'");
}

int64_t File::size() const {
  struct stat info {};
  if (fstat(descriptor_, &info) != 0) failSystem("inspect '" + path_ + "'");
  return info.st_size;
}

bool File::isAt(const std::string& path) const {
  struct stat own {};
  struct stat named {};
  return fstat(descriptor_, &own) == 0 && lstat(path.c_str(), &named) == 0 &&
         own.st_dev == named.st_dev && own.st_ino == named.st_ino;
}

void File::truncate(int64_t size) {
  if (ftruncate(descriptor_, size) != 0) failSystem("shorten '" + path_ + "'");
}

void File::sync() {
#ifdef __APPLE__
  // Its fsync stops at the drive's cache, but is all that some file systems have.
  do {
    if (fcntl(descriptor_, F_FULLFSYNC) == 0) return;
  } while (errno == EINTR);
  if (errno == EIO || errno == ENOSPC || errno == EDQUOT) failSystem("sync '" + path_ + "'");
#endif
  while (fsync(descriptor_) != 0) {
    if (errno == EINVAL || errno == ENOTSUP) return;  // Some file systems cannot sync a folder.
    if (errno != EINTR) failSystem("sync '" + path_ + "'");
  }
}

void File::lock() {
  while (flock(descriptor_, LOCK_EX) != 0 && errno == EINTR) continue;
}

bool File::tryLock() {
  return flock(descriptor_, LOCK_EX | LOCK_NB) == 0;
}

std::optional<Bytes> mapFile(const std::string& path) {
  const int descriptor = ::open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK);
  if (descriptor < 0) return std::nullopt;
  struct stat info {};
  const bool isFile = fstat(descriptor, &info) == 0 && S_ISREG(info.st_mode);
  const auto size = static_cast<size_t>(info.st_size);
  const bool fits = isFile && static_cast<off_t>(size) == info.st_size;
  void* start = fits ? mmap(nullptr, size, PROT_READ, MAP_SHARED, descriptor, 0) : MAP_FAILED;
  close(descriptor);
  if (start == MAP_FAILED) return std::nullopt;
  const std::shared_ptr<void> owner(start, [size](void* mapped) { munmap(mapped, size); });
  return Bytes(owner, {static_cast<const char*>(start), size});
}

}  // namespace craggy::platform
