// Replacing a file so that readers never see half of it.
#pragma once

#include <chrono>
#include <functional>
#include <optional>
#include <string>
#include <string_view>

#include "platform/error.h"
#include "platform/platform.h"

namespace craggy {

/** git's lock on a file: `FILE.lock`, which gets the new content and then the file's name. */
class LockFile {
 public:
  struct Waiting {
    std::chrono::milliseconds patience{0};
    Category category = Category::Os;
    /** Runs between tries, and may throw to end them. */
    std::function<void()> check;
  };

  /** Throws GIT_ELOCKED, naming the lock, if another still has it when the patience ends. */
  LockFile(std::string target, const Waiting& waiting);
  LockFile(const LockFile&) = delete;
  LockFile& operator=(const LockFile&) = delete;
  /** Without a commit, the file stays as it was. */
  ~LockFile();

  /** Gives the new file the permissions of the old, if there is one. */
  void keepPermissions();
  /** Replaces the file, which ends the lock. Gives the new file's stamp. */
  platform::FileStamp commit(std::string_view content, bool syncs = false);

 private:
  const std::string target_;
  const std::string path_;
  std::optional<platform::File> file_;
  bool isCommitted_ = false;
};

/**
 * Replaces a file in one step, and keeps its permissions. A failure leaves nothing behind. It takes
 * no lock, so it is for files that have one writer.
 */
void replaceFile(const std::string& path, std::string_view content);

/** Makes a file and the folders above it, unless that name is taken. */
void createUnlessThere(const std::string& path, std::string_view content);

/** As git does with a pack: makes a file read-only and durable, before anything names it. */
void sealFile(const std::string& path);

/** If `from` is a file. Says whether nothing failed. */
bool copyPermissions(const std::string& from, const std::string& to);

}  // namespace craggy
