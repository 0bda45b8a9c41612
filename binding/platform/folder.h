// Looking at and changing the files of a work tree, where a link is never followed.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace craggy::platform {

/** The kinds of file in a mode. Git's modes use the same bits. */
enum class Kind : uint32_t { unknown = 0, folder = 0040000, file = 0100000, link = 0120000 };

constexpr Kind kindOf(uint32_t mode) {
  return static_cast<Kind>(mode & 0170000);
}

struct FileTime {
  uint32_t seconds = 0;
  uint32_t nanoseconds = 0;
};

/** Stat data as the index keeps it, cut to 32 bits, but with the system's mode. */
struct FileStat {
  FileTime ctime;
  FileTime mtime;
  uint32_t dev = 0;
  uint32_t ino = 0;
  uint32_t mode = 0;
  uint32_t uid = 0;
  uint32_t gid = 0;
  uint32_t size = 0;
};

/** Nothing if there is no file. */
std::optional<FileStat> statFile(const std::string& path);
std::string readLink(const std::string& path);

/** False for a path from a tree that would mean another file here, or a device. */
bool isUsablePath(std::string_view path);
/** Each makes nothing, and gives false or nothing, if the name is taken. Other failures throw. */
bool makeFolder(const std::string& path, unsigned permissions);
bool makeLink(const std::string& path, const std::string& target);
/** With `openFlags`, they say what happens to a file that is there. */
std::optional<FileStat> writeWorkFile(const std::string& path, std::string_view content,
                                      unsigned permissions, int openFlags);
/** Only if it is a folder, and empty. */
void removeFolder(const std::string& path);

/** An open folder. A link in its place is not followed. */
class Folder {
 public:
  struct Entry {
    std::string name;
    /** Unknown where the listing does not tell. */
    Kind kind;
  };

  explicit Folder(std::string path);
  Folder(const Folder&) = delete;
  Folder& operator=(const Folder&) = delete;
  ~Folder();

  const std::string& path() const { return path_; }
  /** False if there is no such folder, or it is not ours to read. */
  bool isOpen() const { return handle_ >= 0; }
  /** As `statFile`, for a name in the open folder, which is quicker. */
  std::optional<FileStat> stat(const char* name) const;
  /** Only once, and it closes the folder. */
  std::vector<Entry> list();

 private:
  std::string path_;
  int handle_ = -1;
};

}  // namespace craggy::platform
