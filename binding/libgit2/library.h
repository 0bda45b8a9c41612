// libgit2's state for the whole process.
#pragma once

namespace craggy {

/** Starts libgit2, once. It is never shut down, since another worker may be using it. */
void startLibgit2();

}  // namespace craggy
