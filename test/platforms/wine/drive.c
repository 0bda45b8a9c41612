// Preloaded into the host's programs, so that they can follow a path with Z: that they find in a
// file. They take it for a relative one, so the drive may come after a folder.
#include <dlfcn.h>
#include <fcntl.h>
#include <string.h>
#include <sys/syscall.h>

long syscall(long number, ...);

static long onHost(long path) {
  for (const char* at = (const char*)path; at && (at = strstr(at, "Z:")); at += 2) {
    const int isWhole = (at == (const char*)path || at[-1] == '/') && (at[2] == '/' || !at[2]);
    if (isWhole) return at[2] ? onHost((long)(at + 2)) : (long)"/";
  }
  return path;
}

/** Windows runs any script, and so Wine gives none the executable bit. */
static void allowScript(long path) {
  char start[2] = "";
  const long file = syscall(SYS_open, path, O_RDONLY | O_NONBLOCK);
  syscall(SYS_read, file, start, 2);
  if (!memcmp(start, "#!", 2) && syscall(SYS_access, path, X_OK)) syscall(SYS_fchmod, file, 0755);
  syscall(SYS_close, file);
}

/** `paths` has a bit for each argument that is one, and 8 for a program. All are in registers. */
#define TRANSLATE(name, paths)                                                        \
  long translate_##name(long a, long b, long c, long d, long e) __asm__(#name);       \
  long translate_##name(long a, long b, long c, long d, long e) {                     \
    long (*real)(long, ...) = dlsym(RTLD_NEXT, #name);                                \
    if (paths & 8) allowScript(onHost(a)); \
    return real(paths & 1 ? onHost(a) : a, paths & 2 ? onHost(b) : b,                 \
                paths & 4 ? onHost(c) : c, d, e);                                     \
  }

// clang-format off
TRANSLATE(open, 1) TRANSLATE(open64, 1) TRANSLATE(__open_2, 1) TRANSLATE(__open64_2, 1)
TRANSLATE(openat, 2) TRANSLATE(fopen, 1) TRANSLATE(fopen64, 1) TRANSLATE(opendir, 1)
TRANSLATE(stat, 1) TRANSLATE(stat64, 1) TRANSLATE(__xstat, 2) TRANSLATE(__xstat64, 2)
TRANSLATE(lstat, 1) TRANSLATE(lstat64, 1) TRANSLATE(__lxstat, 2) TRANSLATE(__lxstat64, 2)
TRANSLATE(fstatat, 2) TRANSLATE(access, 9) TRANSLATE(faccessat, 2) TRANSLATE(readlink, 1)
TRANSLATE(chdir, 1) TRANSLATE(mkdir, 1) TRANSLATE(rmdir, 1) TRANSLATE(chmod, 1) TRANSLATE(utime, 1)
TRANSLATE(unlink, 1) TRANSLATE(unlinkat, 2) TRANSLATE(rename, 3) TRANSLATE(link, 3)
TRANSLATE(mkstemp, 1) TRANSLATE(mkstemp64, 1) TRANSLATE(mkdtemp, 1) TRANSLATE(utimensat, 2)
TRANSLATE(execve, 9) TRANSLATE(execvp, 9)
