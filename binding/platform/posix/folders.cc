#include <dirent.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <memory>
#include <utility>

#include "platform/error.h"
#include "platform/folder.h"

namespace craggy::platform {
namespace {

git_index_time indexTime(const timespec& time) {
  return {static_cast<int32_t>(time.tv_sec), static_cast<uint32_t>(time.tv_nsec)};
}

std::optional<git_index_entry> statAt(int folder, const char* path) {
  struct stat info {};
  if (fstatat(folder, path, &info, AT_SYMLINK_NOFOLLOW) != 0) {
    if (errno == ENOENT || errno == ENOTDIR) return std::nullopt;
    failSystem(std::string("inspect '") + path + "'");
  }
  return git_index_entry{
#ifdef __APPLE__
      .ctime = indexTime(info.st_ctimespec),
      .mtime = indexTime(info.st_mtimespec),
#else
      .ctime = indexTime(info.st_ctim),
      .mtime = indexTime(info.st_mtim),
#endif
      .dev = static_cast<uint32_t>(info.st_dev),
      .ino = static_cast<uint32_t>(info.st_ino),
      .mode = info.st_mode,
      .uid = info.st_uid,
      .gid = info.st_gid,
      .file_size = static_cast<uint32_t>(info.st_size)};
}

}  // namespace

std::optional<git_index_entry> statFile(const std::string& path) {
  return statAt(AT_FDCWD, path.c_str());
}

Folder::Folder(std::string path) : path_(std::move(path)) {
  if (path_.size() > 1 && path_.ends_with('/')) path_.pop_back();
  handle_ = open(path_.c_str(), O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
  if (isOpen() || errno == ENOENT || errno == ENOTDIR || errno == ELOOP) return;
  if (errno != EACCES) failSystem("open '" + path_ + "'");
}

Folder::~Folder() {
  if (isOpen()) close(handle_);
}

std::optional<git_index_entry> Folder::stat(const char* name) const {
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
