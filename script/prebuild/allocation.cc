// zig's linker for macOS takes no list of exports, and would export libc++'s own `new` and `delete`
// for the system to merge with Electron's. These are compiled as hidden, and take the place of all.
#include <cstddef>
#include <cstdlib>
#include <new>

namespace {

using Step = std::align_val_t;
using Quiet = const std::nothrow_t&;

void* allocate(size_t size, Step step = Step{1}) noexcept {
  if (size == 0) size = 1;
  if (static_cast<size_t>(step) <= alignof(std::max_align_t)) return std::malloc(size);
  void* memory = nullptr;
  return posix_memalign(&memory, static_cast<size_t>(step), size) == 0 ? memory : nullptr;
}

void* orThrow(void* memory) {
  if (!memory) throw std::bad_alloc();
  return memory;
}

}  // namespace

// clang-format off
#define DEFINE_ALLOCATION(NEW, DELETE) \
  void* operator NEW(size_t size) { return orThrow(allocate(size)); } \
  void* operator NEW(size_t size, Step step) { return orThrow(allocate(size, step)); } \
  void* operator NEW(size_t size, Quiet) noexcept { return allocate(size); } \
  void* operator NEW(size_t size, Step step, Quiet) noexcept { return allocate(size, step); } \
  void operator DELETE(void* memory) noexcept { std::free(memory); } \
  void operator DELETE(void* memory, size_t) noexcept { std::free(memory); } \
  void operator DELETE(void* memory, Step) noexcept { std::free(memory); } \
  void operator DELETE(void* memory, Quiet) noexcept { std::free(memory); } \
  void operator DELETE(void* memory, size_t, Step) noexcept { std::free(memory); } \
  void operator DELETE(void* memory, Step, Quiet) noexcept { std::free(memory); }

DEFINE_ALLOCATION(new, delete)
DEFINE_ALLOCATION(new[], delete[])
