// libgit2's state for the whole process.
#pragma once

#include <cstddef>

#include "format/oid.h"

namespace craggy {

/** Starts libgit2, once. It is never shut down, since another worker may be using it. */
void startLibgit2();

/** Throws GIT_EUNSUPPORTED, with the remedy, if libgit2 was built without this format. */
void checkHasFormat(ObjectFormat format);

/** The `mwindowMappedLimit` setting. */
size_t mappedPackLimit();

}  // namespace craggy
