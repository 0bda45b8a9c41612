// Preloaded into a test's process, to give it a disk that fills up and file modes that bind root.
#include <dlfcn.h>
#include <fcntl.h>
#include <linux/capability.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <climits>
#include <cstdlib>
#include <cstring>

namespace {

/** The writes that may still succeed. Below zero once one was refused. */
std::atomic<long> writesLeft = LONG_MAX;

bool hasStarted = false;

int noSpace() {
  errno = ENOSPC;
  return -1;
}

/** The part of a write that fits. The one that fills the disk is cut in half. */
size_t roomFor(int descriptor, size_t size) {
  struct stat info {};
  if (size == 0 || fstat(descriptor, &info) != 0 || !S_ISREG(info.st_mode)) return size;
  const long left = writesLeft--;
  return left > 0 ? size : left == 0 ? size / 2 : 0;
}

template <class Function>
Function* next(Function& /*ours*/, const char* name) {
  return reinterpret_cast<Function*>(dlsym(RTLD_NEXT, name));
}

/** Before any other thread starts, since each has its own capabilities. */
[[gnu::constructor]] void obeyModes() {
  __user_cap_header_struct header{_LINUX_CAPABILITY_VERSION_3, 0};
  __user_cap_data_struct sets[_LINUX_CAPABILITY_U32S_3]{};
  syscall(SYS_capget, &header, sets);
  sets[0].effective &= ~CAP_TO_MASK(CAP_DAC_OVERRIDE);
  sets[0].permitted &= ~CAP_TO_MASK(CAP_DAC_OVERRIDE);
  syscall(SYS_capset, &header, sets);
  hasStarted = true;
}

}  // namespace

/** Making `writes-left:N` sets the count instead, and fails if the last count ran out. */
extern "C" int mkdir(const char* path, mode_t mode) {
  // AddressSanitizer makes a folder as it starts, when most of libc cannot be called yet.
  if (!hasStarted) return static_cast<int>(syscall(SYS_mkdirat, AT_FDCWD, path, mode));
  constexpr char kOrder[] = "writes-left:";
  if (const char* order = std::strstr(path, kOrder)) {
    const long count = std::strtol(order + std::strlen(kOrder), nullptr, 10);
    return writesLeft.exchange(count) < 0 ? noSpace() : 0;
  }
  struct stat info {};
  return lstat(path, &info) == 0 || writesLeft-- > 0 ? next(mkdir, "mkdir")(path, mode) : noSpace();
}

extern "C" ssize_t write(int descriptor, const void* data, size_t size) {
  static auto* const real = next(write, "write");
  const size_t room = roomFor(descriptor, size);
  return room == 0 && size > 0 ? noSpace() : real(descriptor, data, room);
}

extern "C" ssize_t writev(int descriptor, const iovec* pieces, int count) {
  static auto* const real = next(writev, "writev");
  return roomFor(descriptor, 1) == 0 ? noSpace() : real(descriptor, pieces, count);
}
