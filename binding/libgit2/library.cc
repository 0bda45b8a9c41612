#include "libgit2/library.h"

#include <mutex>

#include "libgit2/owned.h"

namespace craggy {
namespace {

// Unlimited by default, which runs a server with many repositories out of descriptors.
constexpr size_t kMostOpenPacks = 256;

/** A libgit2 that the program itself links, or preloads, takes the place of ours. */
void checkVersion() {
  int major = 0;
  int minor = 0;
  int patch = 0;
  check(git_libgit2_version(&major, &minor, &patch));
  if (major == LIBGIT2_VER_MAJOR && minor == LIBGIT2_VER_MINOR) return;
  fail(Code::Unsupported, Category::Invalid,
       "it was built for libgit2 " LIBGIT2_VERSION ", but this process already uses " +
           std::to_string(major) + "." + std::to_string(minor));
}

void start() {
  checkVersion();
  check(git_libgit2_init());
  check(git_libgit2_opts(GIT_OPT_ENABLE_STRICT_HASH_VERIFICATION, 0));
  // Its cache would be outside our budget, and would remember objects that were pruned.
  check(git_libgit2_opts(GIT_OPT_ENABLE_CACHING, 0));
  check(git_libgit2_opts(GIT_OPT_SET_MWINDOW_FILE_LIMIT, kMostOpenPacks));
}

}  // namespace

void startLibgit2() {
  static std::once_flag once;
  std::call_once(once, start);
}

void checkHasFormat(ObjectFormat format) {
  if (format == ObjectFormat::Sha1 || compat::kHasSha256) return;
  fail(Code::Unsupported, Category::Repository,
       "SHA-256 ids (extensions.objectFormat) need a libgit2 that has them, and craggy was built "
       "over libgit2 " LIBGIT2_VERSION
       ", which does not. Use craggy's prebuild, or install libgit2 "
       "2, or 1.9 built with EXPERIMENTAL_SHA256 (Debian's libgit2-experimental-dev), and build "
       "craggy again");
}

size_t mappedPackLimit() {
  size_t limit = 0;
  check(git_libgit2_opts(GIT_OPT_GET_MWINDOW_MAPPED_LIMIT, &limit));
  return limit;
}

}  // namespace craggy
