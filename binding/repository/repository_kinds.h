// Repositories that libgit2 refuses, or refuses without saying why.
#pragma once

#include <string>

#include "libgit2/owned.h"

namespace craggy {

/** As `check`, for the result of reading an index file. Names a form that libgit2 cannot read. */
void checkIndexRead(int status, const std::string& path);

bool isPartialClone(git_repository* repo);

}  // namespace craggy
