// What is the same on every system. The rest is in platform/posix and platform/windows.
#include "platform/platform.h"

#include <iconv.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <chrono>
#include <cstdlib>

#include "platform/text.h"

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

std::optional<std::string> recode(std::string_view text, const std::string& from,
                                  const std::string& to) {
  iconv_t opened = iconv_open(to.c_str(), from.c_str());
  if (reinterpret_cast<intptr_t>(opened) == -1) return std::nullopt;
  const std::unique_ptr<std::remove_pointer_t<iconv_t>, int (*)(iconv_t)> state(opened,
                                                                                iconv_close);
  std::string result;
  std::array<char, 16384> buffer{};
  char* input = const_cast<char*>(text.data());
  for (size_t left = text.size(); left > 0;) {
    char* output = buffer.data();
    size_t room = buffer.size();
    if (iconv(opened, &input, &left, &output, &room) == SIZE_MAX && errno != E2BIG) return {};
    result.append(buffer.data(), output);
  }
  return result;
}

}  // namespace craggy::platform
