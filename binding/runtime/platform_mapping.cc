#include "runtime/platform_mapping.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

namespace craggy::platform {

std::optional<Bytes> mapFile(const std::string& path) {
  const int descriptor = ::open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK);
  if (descriptor < 0) return std::nullopt;
  struct stat info {};
  const bool isFile = fstat(descriptor, &info) == 0 && S_ISREG(info.st_mode);
  const auto size = static_cast<size_t>(info.st_size);
  const bool fits = isFile && static_cast<off_t>(size) == info.st_size;
  void* start = fits ? mmap(nullptr, size, PROT_READ, MAP_SHARED, descriptor, 0) : MAP_FAILED;
  close(descriptor);
  if (start == MAP_FAILED) return std::nullopt;
  const std::shared_ptr<void> owner(start, [size](void* mapped) { munmap(mapped, size); });
  return Bytes(owner, {static_cast<const char*>(start), size});
}

}  // namespace craggy::platform
