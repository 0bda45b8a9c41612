#include "libgit2/library.h"

#include <cstdlib>
#include <mutex>

#include "libgit2/owned.h"
#include "odb/objects.h"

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
  setStrictHashVerification(false);
  check(git_libgit2_opts(GIT_OPT_SET_MWINDOW_FILE_LIMIT, kMostOpenPacks));
  // `checkOwner` does this. libgit2 would also refuse the submodules of a safe directory.
  check(git_libgit2_opts(GIT_OPT_SET_OWNER_VALIDATION, 0));
  // `openHandle` refuses the values of the last two that libgit2 cannot work with.
  const char* extensions[] = {"worktreeconfig", "partialclone", "preciousobjects", "objectformat",
                              "refstorage"};
  check(git_libgit2_opts(GIT_OPT_SET_EXTENSIONS, extensions, std::size(extensions)));
  int noSystem = 0;
  const char* setting = std::getenv("GIT_CONFIG_NOSYSTEM");
  if (setting && git_config_parse_bool(&noSystem, setting) == 0 && noSystem != 0) {
    check(git_libgit2_opts(GIT_OPT_SET_SEARCH_PATH, GIT_CONFIG_LEVEL_SYSTEM, ""));
  }
}

}  // namespace

void startLibgit2() {
  static std::once_flag once;
  std::call_once(once, start);
}

size_t mappedPackLimit() {
  size_t limit = 0;
  check(git_libgit2_opts(GIT_OPT_GET_MWINDOW_MAPPED_LIMIT, &limit));
  return limit;
}

}  // namespace craggy
