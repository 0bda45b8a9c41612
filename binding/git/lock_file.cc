#include "git/lock_file.h"

#include <filesystem>

#include "runtime/error.h"
#include "runtime/platform.h"

namespace craggy {

using platform::File;

LockFile::LockFile(const std::string& path) : path_(platform::realPath(path).value_or(path)) {
  if (File::open(path_ + ".lock", File::Mode::createNew)) return;
  fail(GIT_ELOCKED, GIT_ERROR_OS, "'" + path_ + ".lock' exists: another process is writing");
}

LockFile::~LockFile() {
  platform::removePath(path_ + ".lock");
}

std::string LockFile::read() const {
  return platform::readFile(path_).value_or("");
}

void LockFile::write(std::string_view content) const {
  const std::string draft = path_ + ".new";
  platform::removePath(draft);  // A writer that was killed leaves one.
  try {
    auto file = File::open(draft, File::Mode::createNew);
    if (!file) failSystem("create '" + draft + "'");
    const auto old = std::filesystem::status(path_);
    if (std::filesystem::exists(old)) std::filesystem::permissions(draft, old.permissions());
    file->write(content);
    file.reset();
    platform::renameFile(draft, path_);
  } catch (...) {
    platform::removePath(draft);
    throw;
  }
}

}  // namespace craggy
