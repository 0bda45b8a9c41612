#include <dirent.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <memory>
#include <utility>

#include "platform/error.h"
#include "platform/folder.h"
#include "platform/macos.h"
#include "platform/piecewise.h"

namespace craggy::platform {
namespace {

FileTime fileTime(const timespec& time) {
  return {static_cast<uint32_t>(time.tv_sec), static_cast<uint32_t>(time.tv_nsec)};
}

FileStat fileStat(const struct stat& info) {
  return {
#ifdef __APPLE__
      .ctime = fileTime(info.st_ctimespec),
      .mtime = fileTime(info.st_mtimespec),
#else
      .ctime = fileTime(info.st_ctim),
      .mtime = fileTime(info.st_mtim),
#endif
      .dev = static_cast<uint32_t>(info.st_dev),
      .ino = static_cast<uint32_t>(info.st_ino),
      .mode = info.st_mode,
      .uid = info.st_uid,
      .gid = info.st_gid,
      .size = static_cast<uint32_t>(info.st_size),
      .hasOtherNames = info.st_nlink > 1};
}

std::optional<FileStat> statAt(int folder, const char* path) {
  struct stat info {};
  if (fstatat(folder, path, &info, AT_SYMLINK_NOFOLLOW) == 0) return fileStat(info);
  if (errno == ENOENT || errno == ENOTDIR) return std::nullopt;
  failSystem(std::string("inspect '") + path + "'");
}

uint32_t modeBy(const std::string& path, int flags) {
  struct stat info {};
  if (fstatat(AT_FDCWD, path.c_str(), &info, flags) == 0) return info.st_mode;
  const bool isAbsent = errno == ENOENT || errno == ENOTDIR || errno == ENAMETOOLONG;
  return isAbsent ? 0 : static_cast<uint32_t>(Kind::hidden);
}

bool wasMade(int status, const std::string& path) {
  if (status < 0 && errno != EEXIST) failSystem("create '" + path + "'");
  return status >= 0;
}

}  // namespace

std::optional<FileStat> statFile(const std::string& path) {
  return statAt(AT_FDCWD, path.c_str());
}

std::string readLink(const std::string& path) {
  for (std::string target(256, '\0');; target.resize(2 * target.size())) {
    const ssize_t size = readlink(path.c_str(), target.data(), target.size());
    if (size < 0) failSystem("read the link '" + path + "'");
    if (size < std::ssize(target)) return target.substr(0, size);
  }
}

uint32_t modeAt(const std::string& path) {
  return modeBy(path, AT_SYMLINK_NOFOLLOW);
}

uint32_t modeBehindLinks(const std::string& path) {
  return modeBy(path, 0);
}

bool setPermissions(const std::string& path, uint32_t mode) {
  return chmod(path.c_str(), mode & 07777) == 0;
}

bool moveFolder(const std::string& from, const std::string& to) {
  if (std::rename(from.c_str(), to.c_str()) == 0) return true;
  if (errno != EXDEV) failSystem("move '" + from + "'");
  return false;
}

bool makeFolder(const std::string& path, unsigned permissions) {
  return wasMade(mkdir(path.c_str(), permissions), path);
}

bool makeLink(const std::string& path, const std::string& target) {
  return wasMade(symlink(target.c_str(), path.c_str()), path);
}

std::optional<FileStat> writePieces(const std::string& path, const Pieces& pieces,
                                    unsigned permissions, int openFlags) {
  const int flags = openFlags ? openFlags : O_WRONLY | O_CREAT | O_EXCL;
  int file = open(path.c_str(), flags | O_NOFOLLOW | O_CLOEXEC, permissions);
  if (!wasMade(file, path)) return std::nullopt;
  const auto expect = [&](bool holds) {
    if (!holds) failSystem("write '" + path + "'");
  };
  try {
    pieces([&](std::string_view piece) {
      while (!piece.empty()) {
        const ssize_t count = write(file, piece.data(), std::min(piece.size(), kMostAtOnce));
        expect(count >= 0 || errno == EINTR);
        if (count >= 0) piece.remove_prefix(count);
      }
    });
    struct stat info {};
    expect(fstat(file, &info) == 0);
    // A file system over a network may tell of a failure only now.
    expect(close(std::exchange(file, -1)) == 0 || errno == EINTR);
    return fileStat(info);
  } catch (...) {
    if (file >= 0) close(file);
    if (!openFlags) unlink(path.c_str());
    throw;
  }
}

void removeFolder(const std::string& path) {
  rmdir(path.c_str());
}

Folder::Folder(std::string path) : path_(std::move(path)) {
  if (path_.size() > 1 && path_.ends_with('/')) path_.pop_back();
  handle_ = open(path_.c_str(), O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
  if (isOpen() || errno == ENOENT || errno == ENOTDIR || errno == ELOOP) return;
  // macOS says EPERM of a folder that its privacy settings guard.
  if (errno != EACCES && errno != EPERM) failSystem("open '" + path_ + "'");
}

Folder::~Folder() {
  if (isOpen()) close(handle_);
}

std::optional<FileStat> Folder::stat(const char* name) const {
  return statAt(handle_, name);
}

std::vector<Folder::Entry> Folder::list() {
  std::vector<Entry> entries;
  if (!isOpen()) return entries;
  const std::unique_ptr<DIR, int (*)(DIR*)> folder(fdopendir(handle_), closedir);
  if (!folder) failSystem("list '" + path_ + "'");
  handle_ = -1;
  while (const dirent* entry = readdir(folder.get())) {
    const std::string_view name = entry->d_name;
    if (name == "." || name == "..") continue;
    entries.push_back({std::string(name), kindOf(DTTOIF(entry->d_type))});
  }
  return entries;
}

}  // namespace craggy::platform
