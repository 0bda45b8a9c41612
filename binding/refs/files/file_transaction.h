// Changes several files of a git directory, all or none, under git's own lock files.
#pragma once

#include <chrono>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "platform/platform.h"
#include "refs/files/journal.h"

namespace craggy {

class FileTransaction {
 public:
  /**
   * `root` is the shared git directory. With `syncs`, the change also survives a loss of power.
   * A `timeout` takes the place of the short wait for each lock.
   */
  FileTransaction(std::string root, bool syncs,
                  std::optional<std::chrono::milliseconds> timeout = {});
  FileTransaction(const FileTransaction&) = delete;
  FileTransaction& operator=(const FileTransaction&) = delete;
  /** Undoes whatever was not committed. */
  ~FileTransaction();

  /** Takes `FILE.lock` for each in turn, with a short wait. Their numbers are their places here. */
  void lock(std::vector<std::string> files);

  /** Takes one more lock, which guards no step, if it can be had after a short wait. */
  void lockIfFree(std::string file) { lockAnother(std::move(file), timeout_); }
  /** The same with no wait. Says whether it did. */
  bool lockAtOnce(std::string file) {
    return lockAnother(std::move(file), std::chrono::milliseconds(0));
  }

  /** These only note what `commit` is to do. */
  void write(size_t lock, std::string content);
  void remove(size_t lock);
  /** A log has no lock of its own: `lock` is its reference's. */
  void appendToLog(size_t lock, std::string path, std::string text);
  void removeLog(size_t lock, std::string path);

  void commit();

 private:
  void record(std::string_view lines);
  bool tryLock(const std::string& path);
  void waitForLock(const std::string& path, std::optional<std::chrono::milliseconds> timeout);
  bool lockAnother(std::string file, std::optional<std::chrono::milliseconds> timeout);
  void prepare(const JournalStep& step, std::string_view content) const;

  Journal journal_;
  std::optional<std::chrono::milliseconds> timeout_;
  std::optional<platform::File> file_;
  /** The file that locks are second names of. Empty where the file system has no such thing. */
  std::string mark_;
  /** What each step writes. */
  std::vector<std::string> contents_;
};

}  // namespace craggy
