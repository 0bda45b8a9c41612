// git's `safe.directory`: another user's repository opens only where the user's settings allow it.
#pragma once

#include "repository/discovery.h"

namespace craggy {

/** Refuses with `GIT_EOWNER`. */
void checkOwner(const FoundRepository& found);

/** Whether another user's repository needs `safe.directory`, in the whole process. */
bool ownerValidation();
void setOwnerValidation(bool enabled);

}  // namespace craggy
