// What Node, libstdc++ and libgcc ask of glibc that musl lacks: see musl.js.
#include <fcntl.h>
#include <link.h>
#include <pthread.h>
#include <sys/random.h>

#include <cstdint>
#include <ctime>

namespace {

/** The start of glibc's dl_find_object. */
struct FoundObject {
  uint64_t flags;
  uintptr_t start;
  uintptr_t end;
  void* linkMap;
  uintptr_t frames;
};

int lookInObject(dl_phdr_info* object, size_t /*size*/, void* result) {
  FoundObject& found = *static_cast<FoundObject*>(result);
  bool holdsIt = false;
  for (const auto* part = object->dlpi_phdr; part < object->dlpi_phdr + object->dlpi_phnum;
       part++) {
    const uintptr_t start = object->dlpi_addr + part->p_vaddr;
    if (part->p_type == PT_GNU_EH_FRAME) found.frames = start;
    if (part->p_type == PT_LOAD && found.start - start < part->p_memsz) holdsIt = true;
  }
  return holdsIt;
}

}  // namespace

extern "C" {

char __libc_single_threaded = 0;
void* __libc_stack_end = nullptr;
// libgcc has these only in old versions, which musl does not look for.
int __cpu_model[4] = {};
int __cpu_indicator_init() {
  return 0;
}

int findObject(uintptr_t address, FoundObject* found) asm("_dl_find_object");
int findObject(uintptr_t address, FoundObject* found) {
  *found = {0, address, address + 1, nullptr, 0};
  return dl_iterate_phdr(lookInObject, found) ? 0 : -1;
}

int control(int file, int command, long argument) asm("fcntl64");
int control(int file, int command, long argument) {
  return fcntl(file, command, argument);
}

int __register_atfork(void (*before)(), void (*parent)(), void (*child)(), void* /*library*/) {
  return pthread_atfork(before, parent, child);
}

int __pthread_key_create(pthread_key_t* key, void (*destroy)(void*)) {
  return pthread_key_create(key, destroy);
}

size_t __strftime_l(char* text, size_t size, const char* format, const tm* time, locale_t locale) {
  return strftime_l(text, size, format, time, locale);
}

uint32_t arc4random() {
  uint32_t number = 0;
  return getrandom(&number, sizeof number, 0) < 0 ? 0 : number;
}

// Node's few values for each thread are then not destroyed.
int __cxa_thread_atexit_impl() {
  return 0;
}
const char* gnu_get_libc_version() {
  return "";
}
int backtrace() {
  return 0;
}
char** backtrace_symbols() {
  return nullptr;
}
// OpenSSL then does without asynchronous jobs.
int getcontext() {
  return -1;
}
int setcontext() {
  return -1;
}
void makecontext() {}
}
