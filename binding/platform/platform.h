// Every call to the operating system that the C++ library does not cover.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "platform/bytes.h"
#include "platform/path_names.h"

namespace craggy::platform {

/** A thread with an 8 MB stack: libgit2 recurses, and musl's and macOS's defaults are small. */
class Thread {
 public:
  /** Throws if the system has no thread to give. */
  explicit Thread(std::function<void()> body);
  Thread(const Thread&) = delete;
  Thread& operator=(const Thread&) = delete;
  /** Waits for the thread to end. */
  ~Thread();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

/** The processors that this process may use. */
unsigned coreCount();

/** What changes when a file or folder does. All zero when there is none. */
struct FileStamp {
  int64_t modifiedNs = 0;
  int64_t size = 0;
  uint64_t inode = 0;
  bool isDirectory = false;

  bool operator==(const FileStamp&) const = default;
  bool exists() const { return *this != FileStamp{}; }
  /** True when so new that a further change could leave the stamp as it is. */
  bool isRacy() const;
};
FileStamp stampOf(const std::string& path);

/** Whether another user owns it. Under sudo, the user who ran that is not another. */
bool isAnothers(const std::string& path);

/** The whole file, or nothing if there is none. Any other failure throws. */
std::optional<std::string> readFile(const std::string& path);
/** Up to `size` bytes from `offset`, or nothing if there is no such file. */
std::optional<std::string> readPart(const std::string& path, int64_t offset, size_t size);
/** The names in a folder; none if there is no such folder. */
std::vector<std::string> listDirectory(const std::string& path);
/** The absolute path without links, or nothing if it does not exist. */
std::optional<std::string> realPath(const std::string& path);
/** From the process's current folder. It need not exist. */
std::string absolutePath(const std::string& path);
/** Creates the folders above `path`. */
void makeParents(const std::string& path);
/** Replaces `to` in one step. */
void renameFile(const std::string& from, const std::string& to);
/** Removes a file or an empty folder, and says whether it did. */
bool removePath(const std::string& path);
/** Removes a file if there is one; a folder stays. Any other failure throws. */
void removeFile(const std::string& path);
/** Waits until a file, or a folder's list of names, is on the disk. Nothing if it is absent. */
void syncPath(const std::string& path);

/** Marks a file as used just now, so that no housekeeping removes it. Says whether it could. */
bool touchFile(const std::string& path);
/** A lock that lasts as long as the result, or the process. Null if it cannot be had at once. */
std::shared_ptr<void> tryLockFolder(const std::string& path);
/** A lock that any number may hold at once. Null where the file system has none. */
std::shared_ptr<void> shareFolder(const std::string& path);
/** Whether anyone holds that lock. For a moment, another who asks may count too. */
bool isFolderShared(const std::string& path);

enum class Linked { done, taken, noFolder, refused };
/** Gives a file a second name. Some file systems refuse always, and others past a count. */
Linked linkFile(const std::string& from, const std::string& to);

/** A file that is read or written in order. */
class File {
 public:
  enum class Mode { read, append, createNew, update };
  /**
   * Nothing if the file is absent (read), present (createNew), or either absent or not ours to
   * change (update). Any other failure throws.
   */
  static std::optional<File> open(const std::string& path, Mode mode);
  File(File&& other) noexcept;
  File& operator=(File&&) = delete;
  ~File();

  /** Fills `buffer` unless the file ends first, and gives the count. */
  size_t read(char* buffer, size_t size);
  void write(std::string_view data);
  void seek(int64_t offset);
  int64_t size() const;
  /** Whether `path` is a name of this very file. */
  bool isAt(const std::string& path) const;
  void truncate(int64_t size);
  /** Waits until the content is on the disk. */
  void sync();

  /** Takes a lock that ends when this is closed or the process dies, if the file system has any. */
  void lock();
  /** As `lock`, and false if it cannot be had at once. */
  bool tryLock();

 private:
  File(int descriptor, std::string path) : descriptor_(descriptor), path_(std::move(path)) {}
  int descriptor_;
  std::string path_;
};

}  // namespace craggy::platform
