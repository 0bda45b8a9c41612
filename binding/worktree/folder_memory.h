// What the disk said of a folder, kept for as long as a watch knows that it would say the same.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "index/work_files.h"

namespace craggy {

struct FolderEntry {
  std::string name;
  OnDisk kind;
};

/** It holds no verdict, so no change to the index, the rules or the settings can outdate it. */
struct FolderMemory {
  struct File {
    bool isKnown = false;
    std::optional<platform::FileStat> stat;
  };

  /** The names of the tracked files that were asked about, each with a NUL after it. */
  std::string names;
  std::vector<File> files;
  /** The listing, without what is a tracked file. */
  std::optional<std::vector<FolderEntry>> others;
  bool ignoresCase = false;
  bool isOpen = false;
};

class DiskMemory {
 public:
  /** Forgets what any write that has ended may have changed. */
  virtual void catchUp() = 0;
  /** Null if changes to the folder could go unnoticed. Any thread may ask, each for its folder. */
  virtual FolderMemory* of(std::string_view folder) = 0;

 protected:
  ~DiskMemory() = default;
};

/** That of a watch on the work tree, if there is one. Only for the ordered queue. */
std::shared_ptr<DiskMemory> diskMemoryOf(Repo& repo);

}  // namespace craggy
