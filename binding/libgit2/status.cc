#include "libgit2/status.h"

#include <cerrno>
#include <system_error>
#include <utility>

#include "compat.h"

namespace craggy {
namespace {

bool meansNoRoom(int number) {
#ifdef EDQUOT  // Windows lacks it.
  if (number == EDQUOT) return true;
#endif
  return number == ENOSPC || number == EFBIG;
}

struct Name {
  int number;
  const char* name;
};

// clang-format off
#define NAMED(code) {code, #code}
constexpr Name kCodes[] = {
    NAMED(GIT_ENOTFOUND), NAMED(GIT_EEXISTS), NAMED(GIT_EAMBIGUOUS), NAMED(GIT_EBUFS),
    NAMED(GIT_EUSER), NAMED(GIT_EBAREREPO), NAMED(GIT_EUNBORNBRANCH), NAMED(GIT_EUNMERGED),
    NAMED(GIT_ENONFASTFORWARD), NAMED(GIT_EINVALIDSPEC), NAMED(GIT_ECONFLICT), NAMED(GIT_ELOCKED),
    NAMED(GIT_EMODIFIED), NAMED(GIT_EAUTH), NAMED(GIT_ECERTIFICATE), NAMED(GIT_EAPPLIED),
    NAMED(GIT_EPEEL), NAMED(GIT_EEOF), NAMED(GIT_EINVALID), NAMED(GIT_EUNCOMMITTED),
    NAMED(GIT_EDIRECTORY), NAMED(GIT_EMERGECONFLICT), NAMED(GIT_EMISMATCH), NAMED(GIT_EINDEXDIRTY),
    NAMED(GIT_EAPPLYFAIL), NAMED(GIT_EOWNER)};
#undef NAMED

constexpr Name kCategories[] = {
    {GIT_ERROR_NOMEMORY, "nomemory"}, {GIT_ERROR_OS, "os"}, {GIT_ERROR_INVALID, "invalid"},
    {GIT_ERROR_REFERENCE, "reference"}, {GIT_ERROR_ZLIB, "zlib"},
    {GIT_ERROR_REPOSITORY, "repository"}, {GIT_ERROR_CONFIG, "config"}, {GIT_ERROR_REGEX, "regex"},
    {GIT_ERROR_ODB, "odb"}, {GIT_ERROR_INDEX, "index"}, {GIT_ERROR_OBJECT, "object"},
    {GIT_ERROR_NET, "network"}, {GIT_ERROR_TAG, "tag"}, {GIT_ERROR_TREE, "tree"},
    {GIT_ERROR_INDEXER, "indexer"}, {GIT_ERROR_SSL, "ssl"}, {GIT_ERROR_SUBMODULE, "submodule"},
    {GIT_ERROR_THREAD, "thread"}, {GIT_ERROR_STASH, "stash"}, {GIT_ERROR_CHECKOUT, "checkout"},
    {GIT_ERROR_FETCHHEAD, "fetchhead"}, {GIT_ERROR_MERGE, "merge"}, {GIT_ERROR_SSH, "ssh"},
    {GIT_ERROR_FILTER, "filter"}, {GIT_ERROR_REVERT, "revert"}, {GIT_ERROR_CALLBACK, "callback"},
    {GIT_ERROR_CHERRYPICK, "cherrypick"}, {GIT_ERROR_DESCRIBE, "describe"},
    {GIT_ERROR_REBASE, "rebase"}, {GIT_ERROR_FILESYSTEM, "filesystem"}, {GIT_ERROR_PATCH, "patch"},
    {GIT_ERROR_WORKTREE, "worktree"}, {GIT_ERROR_SHA, "sha"}, {GIT_ERROR_HTTP, "http"},
    {GIT_ERROR_INTERNAL, "internal"}};
// clang-format on

const char* codeName(int code) {
  for (const Name& entry : kCodes) {
    if (entry.number == code) return entry.name;
  }
  const char* newer = compat::newerCodeName(code);
  return newer ? newer : "GIT_ERROR";
}

const char* categoryName(int category) {
  for (const Name& entry : kCategories) {
    if (entry.number == category) return entry.name;
  }
  const char* newer = compat::newerCategoryName(category);
  return newer ? newer : "none";
}

thread_local std::exception_ptr stashed;

}  // namespace

int check(int status) {
  // libgit2 may swallow or rename a callback's failure, so the stash counts whatever the status.
  if (stashed) std::rethrow_exception(std::exchange(stashed, nullptr));
  if (status >= 0) return status;
  const int number = errno;
  const git_error* last = git_error_last();
  const bool known = last && last->klass != GIT_ERROR_NONE && last->message;
  // libgit2 sets no error when it cannot write the middle of a file.
  if (!known && meansNoRoom(number)) {
    throw Error{codeName(status), nameOf(Category::Os),
                "could not write: " + std::generic_category().message(number)};
  }
  const int category = known ? last->klass : GIT_ERROR_NONE;
  std::string message = known ? last->message : std::string("libgit2 gave ") + codeName(status);
  git_error_clear();
  throw Error{codeName(status), categoryName(category), std::move(message)};
}

bool found(int status) {
  if (status == GIT_ENOTFOUND) git_error_clear();
  check(status == GIT_ENOTFOUND ? 0 : status);
  return status != GIT_ENOTFOUND;
}

bool more(int status) {
  check(status == GIT_ITEROVER ? 0 : status);
  return status != GIT_ITEROVER;
}

int stashException() noexcept {
  if (!stashed) stashed = std::current_exception();
  return GIT_EUSER;
}

void clearErrors() noexcept {
  stashed = nullptr;
  git_error_clear();
  errno = 0;
}

}  // namespace craggy
