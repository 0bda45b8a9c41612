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
  /**
   * A second name of the lock file, under which the system holds a lock for as long as the process
   * lives. It tells a lock that a killed craggy left from a live one, and from git's.
   */
  class Claim {
   public:
    explicit Claim(const std::string& target);
    Claim(const Claim&) = delete;
    Claim& operator=(const Claim&) = delete;
    ~Claim() { release(); }

    /** Makes the lock file, unless it exists. Where it can, that is never without its claim. */
    std::optional<platform::File> createLock();
    void release();

   private:
    bool take();
    void removeAbandoned() const;

    const std::string path_;
    const std::string lockPath_;
    std::optional<platform::File> file_;
  };

  const std::string target_;
  const std::string path_;
  Claim claim_;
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
