#include "platform/lock_file.h"

#include <filesystem>

#include "platform/error.h"
#include "platform/platform.h"

namespace craggy {

using platform::File;

void replaceFile(const std::string& path, std::string_view content) {
  const std::string draft = path + ".new";
  platform::removePath(draft);  // A writer that was killed leaves one.
  try {
    auto file = File::open(draft, File::Mode::createNew);
    if (!file) failSystem("create '" + draft + "'");
    const auto old = std::filesystem::status(path);
    if (std::filesystem::exists(old)) std::filesystem::permissions(draft, old.permissions());
    file->write(content);
    file.reset();
    platform::renameFile(draft, path);
  } catch (...) {
    platform::removePath(draft);
    throw;
  }
}

LockFile::LockFile(const std::string& path) : path_(platform::realPath(path).value_or(path)) {
  if (File::open(path_ + ".lock", File::Mode::createNew)) return;
  fail(Code::Locked, Category::Os, "'" + path_ + ".lock' exists: another process is writing");
}

LockFile::~LockFile() {
  platform::removePath(path_ + ".lock");
}

std::string LockFile::read() const {
  return platform::readFile(path_).value_or("");
}

void LockFile::write(std::string_view content) const {
  replaceFile(path_, content);
}

}  // namespace craggy
