// The files of a work tree, as the index sees them: their modes, their stat data and their ids.
#pragma once

#include <functional>

#include "filters/converter.h"
#include "format/file_traits.h"
#include "index/entries.h"

namespace craggy {

enum class OnDisk { nothing, file, link, folder, other };
OnDisk kindOnDisk(const std::optional<platform::FileStat>& stat);
/** What is at a path, without following a link there. */
OnDisk whatIsAt(const std::string& path);
/** Whether one of the folders on the way from `root` to `path` is a symbolic link. */
bool isBeyondLink(const std::string& root, std::string_view path);

/** With a final slash. Throws GIT_EBAREREPO, saying that `action` needs one. */
std::string workTreeOf(Repo& repo, const std::string& action);

/** What an index has for a regular file; in a conflict, ours. Else empty. */
Bytes stagedContent(Repo& repo, const Entries& index, const std::string& path);
/** The rule files that an index holds; in a conflict, ours. */
RuleReader stagedRules(Repo& repo, const Entries& index, RuleReader fallback = nullptr);
/** The .gitignore files in `root`, and those that a sparse checkout leaves out. */
RuleReader ignoreFiles(Repo& repo, const Entries& index, const std::string& root);

/** A file or a link. */
struct WorkFile {
  std::string path;
  platform::FileStat stat;
  /** Git's. */
  uint32_t mode = 0;
  /** Once it has been read. */
  std::optional<Oid> oid;
  /** When the reading began. */
  int64_t readNs = 0;
};

class WorkFiles {
 public:
  /** By default, `root` is the work tree. */
  WorkFiles(Repo& repo, const Entries& index, std::optional<std::string> root = std::nullopt);

  /** Git's mode for what is there. Where the file system cannot tell, it is the `tracked` one. */
  uint32_t modeOf(const platform::FileStat& stat, uint32_t tracked) const;
  /** True if the stat data proves that the file is as the entry has it, whatever its mode. */
  bool isFresh(const IndexEntry& entry, const platform::FileStat& stat) const;
  /** True if it proves that the file has changed. */
  static bool isResized(const IndexEntry& entry, const platform::FileStat& stat) {
    return entry.stat.size != 0 && entry.stat.size != stat.size;
  }
  /** Gives the entry the stat data of a file that was read, and has its content. */
  static void takeStat(IndexEntry& entry, const WorkFile& file);

  /** Gives each its id, on all cores. One that cannot be read gets none. */
  void hash(std::vector<WorkFile>& files) const;
  /** As `hash`, but writes the blobs, and throws for a file that cannot be read. */
  void store(std::vector<WorkFile>& files, const std::function<void(size_t)>& onStored) const;

  const std::string root;
  const bool trustsMode;
  const bool hasLinks;
  const bool ignoresCase;

 private:
  void identify(std::vector<WorkFile>& files, const std::function<void(size_t)>* onStored) const;

  Repo& repo_;
  const Entries& index_;
  const bool checksAllStat_;
  const bool trustsCtime_;
};

}  // namespace craggy
