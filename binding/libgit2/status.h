// The one check of libgit2's return codes.
#pragma once

#include <type_traits>

#include "platform/error.h"

namespace craggy {

/** Throws libgit2's last error, or what a guarded callback threw, if `status` is negative. */
int check(int status);
/** As `check`, but false for GIT_ENOTFOUND. */
bool found(int status);
/** As `check`, but false for GIT_ITEROVER. */
bool more(int status);

/** Keeps the exception being handled for this thread's next `check`, and gives GIT_EUSER. */
int stashException() noexcept;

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
