// What is the same on every system. The rest is in platform/posix and platform/windows.
#include "platform/platform.h"

#include <algorithm>
#include <chrono>
#include <cstdlib>

#include "platform/error.h"
#include "platform/folder.h"

namespace craggy::platform {

bool FileStamp::isRacy() const {
  constexpr int64_t kSecond = 1'000'000'000;
  // Kernels stamp files by a clock that ticks every 10 ms or less; some file systems keep seconds.
  const int64_t tick = modifiedNs % kSecond == 0 ? 2 * kSecond : kSecond / 50;
  const auto now = std::chrono::system_clock::now().time_since_epoch();
  return std::abs(std::chrono::nanoseconds(now).count() - modifiedNs) < tick;
}

std::optional<std::string> readFile(const std::string& path) {
  return readPart(path, 0, SIZE_MAX);
}

std::optional<std::string> readPart(const std::string& path, int64_t offset, size_t size) {
  auto file = File::open(path, File::Mode::read);
  if (!file) return std::nullopt;
  std::string data(std::min<size_t>(size, std::max<int64_t>(0, file->size() - offset)), '\0');
  if (offset > 0) file->seek(offset);
  data.resize(file->read(data.data(), data.size()));
  return data;
}

bool anyBelow(const std::string& folder,
              const std::function<bool(const std::string& path, Kind kind)>& test) {
  Folder open(folder);
  return std::ranges::any_of(open.list(), [&](const Folder::Entry& entry) {
    const std::string path = open.path() + '/' + entry.name;
    const Kind kind = entry.kind == Kind::unknown ? kindAt(path) : entry.kind;
    return test(path, kind) || (kind == Kind::folder && anyBelow(path, test));
  });
}

void removeTree(const std::string& path) {
  if (kindAt(path) == Kind::folder) {
    for (const std::string& name : listDirectory(path)) removeTree(path + '/' + name);
  }
  if (removePath(path) || modeAt(path) == 0) return;
  removeFile(path);  // It knows why.
  if (modeAt(path) != 0) fail(Code::Error, Category::Os, "could not remove '" + path + "'");
}

}  // namespace craggy::platform
