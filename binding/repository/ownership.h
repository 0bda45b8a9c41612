// git's `safe.directory`: another user's repository opens only where the user's settings allow it.
#pragma once

#include <string>

#include "compat.h"

namespace craggy {

/** Refuses with `GIT_EOWNER`. `start` is the path from which `repo` was found. */
void checkOwner(git_repository* repo, const std::string& start);

/** Whether another user's repository needs `safe.directory`, in the whole process. */
bool ownerValidation();
void setOwnerValidation(bool enabled);

}  // namespace craggy
