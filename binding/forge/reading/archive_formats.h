// The bytes of tar and zip files.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "format/oid.h"

namespace craggy {

struct ArchiveEntry {
  /** A folder's or a submodule's ends with a slash. */
  std::string path;
  Oid oid{};
  uint32_t mode = 0;

  bool isFolder() const { return path.ends_with('/'); }
};

/** What all the entries of an archive share. */
struct ArchiveStamp {
  uint64_t seconds = 0;
  /** The same moment in the local zone: MS-DOS's date, and in the low half its time. */
  uint32_t dosTime = 0;
  int level = -1;
  /** The commit's id, if it is a commit that is archived. */
  std::string comment;
  /** The permissions that a tar file withholds. */
  uint32_t umask = 0;

  void describe(auto& field) {
    field("seconds", seconds);
    field("dosTime", dosTime);
    field("level", level);
    field("comment", comment);
  }
};

std::string tarStart(const ArchiveStamp& stamp);
void appendTarEntry(std::string& tar, const ArchiveEntry& entry, std::string_view content,
                    const ArchiveStamp& stamp);
/** What ends a tar that has `size` bytes so far. */
std::string tarEnd(uint64_t size);

/** Appends an entry, and gives the fields that its line in the directory repeats. */
std::string appendZipEntry(std::string& zip, const ArchiveEntry& entry, std::string_view content,
                           const ArchiveStamp& stamp);

class ZipDirectory {
 public:
  void add(const ArchiveEntry& entry, std::string_view fields, uint64_t offset,
           const ArchiveStamp& stamp);
  /** What ends a zip that has `size` bytes so far. */
  std::string finish(uint64_t size, const ArchiveStamp& stamp);

 private:
  std::string bytes_;
  uint64_t count_ = 0;
};

}  // namespace craggy
