// Looking at and changing the files of a work tree, where a link is never followed.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace craggy::platform {

/** The kinds of file in a mode. Git's modes use the same bits. */
enum class Kind : uint32_t {
  unknown = 0,
  folder = 0040000,
  file = 0100000,
  link = 0120000,
  /** Something kept the system from looking, so there may be a file. */
  hidden = 0170000
};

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
  /** Not in the index. Whether it can be written through a hard link in another folder. */
  bool hasOtherNames = false;
};

/** Nothing if there is no file. */
std::optional<FileStat> statFile(const std::string& path);
std::string readLink(const std::string& path);

/** The system's mode, and 0 if there is no file. These never throw. */
uint32_t modeAt(const std::string& path);
uint32_t modeBehindLinks(const std::string& path);
inline Kind kindAt(const std::string& path) {
  return kindOf(modeAt(path));
}
/** A device, a pipe or a socket. */
constexpr bool isSpecial(Kind kind) {
  return kind != Kind::unknown && kind != Kind::folder && kind != Kind::file &&
         kind != Kind::link && kind != Kind::hidden;
}
/** Says whether it could. Windows keeps only whether the owner may write. */
bool setPermissions(const std::string& path, uint32_t mode);

/** Each makes nothing, and gives false or nothing, if the name is taken. Other failures throw. */
bool makeFolder(const std::string& path, unsigned permissions);
bool makeLink(const std::string& path, const std::string& target);
/** Only if it is a folder, and empty. */
void removeFolder(const std::string& path);
/** With all that is in it, so never in a work tree. */
void removeTree(const std::string& path);
/** False, with nothing changed, if `to` is on another file system. */
bool moveFolder(const std::string& from, const std::string& to);
/** Whether `test` holds for anything below a folder, which it gets by its path. */
bool anyBelow(const std::string& folder,
              const std::function<bool(const std::string& path, Kind kind)>& test);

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
