// Looking at the files of a work tree, where a link is never followed.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "compat.h"

namespace craggy::platform {

/** The kinds of file in a mode. Git's modes use the same bits. */
enum class Kind : uint32_t { unknown = 0, folder = 0040000, file = 0100000, link = 0120000 };

constexpr Kind kindOf(uint32_t mode) {
  return static_cast<Kind>(mode & 0170000);
}

/** Stat data as the index keeps it, but with the system's mode. Nothing if there is no file. */
std::optional<git_index_entry> statFile(const std::string& path);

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
  std::optional<git_index_entry> stat(const char* name) const;
  /** Only once, and it closes the folder. */
  std::vector<Entry> list();

 private:
  std::string path_;
  int handle_ = -1;
};

}  // namespace craggy::platform
