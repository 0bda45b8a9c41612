#include "platform/error.h"

#include <cerrno>
#include <iterator>
#include <new>
#include <system_error>
#include <utility>

namespace craggy {
namespace {

constexpr const char* kCodeNames[] = {
    // clang-format off
    "GIT_ERROR", "GIT_ENOTFOUND", "GIT_EEXISTS", "GIT_EAMBIGUOUS", "GIT_EBUFS", "GIT_EUSER",
    "GIT_EBAREREPO", "GIT_EUNBORNBRANCH", "GIT_EUNMERGED", "GIT_ENONFASTFORWARD",
    "GIT_EINVALIDSPEC", "GIT_ECONFLICT", "GIT_ELOCKED", "GIT_EMODIFIED", "GIT_EAUTH",
    "GIT_ECERTIFICATE", "GIT_EAPPLIED", "GIT_EPEEL", "GIT_EEOF", "GIT_EINVALID",
    "GIT_EUNCOMMITTED", "GIT_EDIRECTORY", "GIT_EMERGECONFLICT", "GIT_EMISMATCH", "GIT_EINDEXDIRTY",
    "GIT_EAPPLYFAIL", "GIT_EOWNER", "GIT_ELIMIT", "GIT_EUNSUPPORTED", "GIT_ECLOSED",
    "GIT_EREADONLY", "GIT_EUNCHANGED", "GIT_EUNTRUSTED"};
constexpr const char* kCategoryNames[] = {
    "none", "nomemory", "os", "invalid", "reference", "zlib", "repository", "config", "regex",
    "odb", "index", "object", "network", "tag", "tree", "indexer", "ssl", "submodule", "thread",
    "stash", "checkout", "fetchhead", "merge", "ssh", "filter", "revert", "callback", "cherrypick",
    "describe", "rebase", "filesystem", "patch", "worktree", "sha", "http", "internal"};
// clang-format on
static_assert(std::size(kCodeNames) == static_cast<size_t>(Code::Untrusted) + 1);
static_assert(std::size(kCategoryNames) == static_cast<size_t>(Category::Internal) + 1);

/** A message can quote any input, and must still fit in a JavaScript string. */
constexpr size_t kLongestMessage = 1 << 20;

}  // namespace

const char* nameOf(Code code) {
  return kCodeNames[static_cast<size_t>(code)];
}

const char* nameOf(Category category) {
  return kCategoryNames[static_cast<size_t>(category)];
}

void fail(Code code, Category category, std::string message) {
  throw Error{nameOf(code), nameOf(category), std::move(message)};
}

void failType(std::string message) {
  throw Error{"TypeError", nameOf(Category::Invalid), std::move(message)};
}

void failSystem(const std::string& action) {
  const int number = errno;
  fail(number == ENOENT ? Code::NotFound : Code::Error, Category::Os,
       "could not " + action + ": " + std::generic_category().message(number));
}

Error currentError() {
  try {
    throw;
  } catch (const Error& error) {
    return {error.code, error.category, error.message.substr(0, kLongestMessage), error.missing};
  } catch (const std::bad_alloc&) {
    return {"GIT_ERROR", "nomemory", "out of memory"};
  } catch (const std::system_error& error) {
    return {"GIT_ERROR", "os", error.what()};
  } catch (const std::exception& error) {
    return {"GIT_ERROR", "internal", error.what()};
  } catch (...) {
    return {"GIT_ERROR", "internal", "unknown failure"};
  }
}

}  // namespace craggy
