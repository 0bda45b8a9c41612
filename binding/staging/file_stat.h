// A file's stat data, as the index keeps it.
#pragma once

#include <fcntl.h>
#include <sys/stat.h>

#include <cerrno>
#include <optional>
#include <string>

#include "runtime/error.h"

namespace craggy {

/** Nothing if there is no such file. Links are not followed, and `mode` is the system's. */
inline std::optional<git_index_entry> statFile(const char* path, int folder) {
  struct stat info {};
  if (fstatat(folder, path, &info, AT_SYMLINK_NOFOLLOW) != 0) {
    if (errno == ENOENT || errno == ENOTDIR) return std::nullopt;
    failSystem(std::string("inspect '") + path + "'");
  }
  const auto timeOf = [](const timespec& time) {
    return git_index_time{static_cast<int32_t>(time.tv_sec), static_cast<uint32_t>(time.tv_nsec)};
  };
  return git_index_entry{
#ifdef __APPLE__
      .ctime = timeOf(info.st_ctimespec),
      .mtime = timeOf(info.st_mtimespec),
#else
      .ctime = timeOf(info.st_ctim),
      .mtime = timeOf(info.st_mtim),
#endif
      .dev = static_cast<uint32_t>(info.st_dev),
      .ino = static_cast<uint32_t>(info.st_ino),
      .mode = info.st_mode,
      .uid = info.st_uid,
      .gid = info.st_gid,
      .file_size = static_cast<uint32_t>(info.st_size)};
}

inline std::optional<git_index_entry> statFile(const std::string& path) {
  return statFile(path.c_str(), AT_FDCWD);
}

/** Changes an entry where it is, which keeps the index's cache of trees. */
inline void takeStat(const git_index_entry& entry, git_index_entry stat) {
  stat.mode = entry.mode;
  stat.id = entry.id;
  stat.flags = entry.flags;
  stat.flags_extended = entry.flags_extended;
  stat.path = entry.path;
  const_cast<git_index_entry&>(entry) = stat;
}

}  // namespace craggy
