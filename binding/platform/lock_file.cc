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

}  // namespace craggy
