// The one exception, and the one check of libgit2's return codes.
#pragma once

#include <exception>
#include <string>

#include "compat.h"

namespace craggy {

/** Becomes a GitError, or a TypeError when its code is "TypeError". */
struct Error {
  std::string code;
  std::string category;
  std::string message;

  void describe(auto& field) {
    field("code", code);
    field("category", category);
    field("message", message);
  }
};

/** Throws with one of libgit2's codes and classes. */
[[noreturn]] void fail(int code, int category, std::string message);
/** Throws with a code of our own, such as "GIT_ELIMIT". */
[[noreturn]] void fail(const char* code, int category, std::string message);
/** Throws what JavaScript sees as a TypeError. */
[[noreturn]] void failType(std::string message);
/** Throws `errno`, as the reason why `action` failed. */
[[noreturn]] void failSystem(const std::string& action);

/** Throws libgit2's last error, or what a guarded callback threw, if `status` is negative. */
int check(int status);
/** As `check`, but false for GIT_ENOTFOUND. */
bool found(int status);
/** As `check`, but false for GIT_ITEROVER. */
bool more(int status);

/** The exception being handled, as an Error. */
Error currentError();

/** Keeps the exception being handled for this thread's next `check`, and gives GIT_EUSER. */
int stashException() noexcept;
/** Forgets errors that an earlier job left on this thread. */
void clearErrors() noexcept;

/** Wraps the body of a callback that libgit2 calls, since no exception may pass through C. */
template <class Body>
int guard(Body&& body) noexcept {
  try {
    if constexpr (std::is_void_v<decltype(body())>) {
      body();
      return 0;
    } else {
      return body();
    }
  } catch (...) {
    return stashException();
  }
}

}  // namespace craggy
