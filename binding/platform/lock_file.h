// Git's way to change a file: only the maker of `NAME.lock` may, and readers never see half of it.
#pragma once

#include <string>
#include <string_view>

namespace craggy {

/** Replaces a file in one step, and keeps its permissions. A failure leaves nothing behind. */
void replaceFile(const std::string& path, std::string_view content);

class LockFile {
 public:
  /** Throws GIT_ELOCKED if another has the lock. */
  explicit LockFile(const std::string& path);
  LockFile(const LockFile&) = delete;
  LockFile& operator=(const LockFile&) = delete;
  ~LockFile();

  /** Empty if there is no such file. */
  std::string read() const;
  /** As `replaceFile`. It keeps the lock. */
  void write(std::string_view content) const;

 private:
  std::string path_;
};

}  // namespace craggy
