// Repositories that libgit2 refuses, or refuses without saying why.
#pragma once

#include <string>

#include "libgit2/owned.h"

namespace craggy {

/** As `git_repository_open_ext`, with errors that name the remedy. */
Owned<git_repository> openHandle(const std::string& path, unsigned flags);

/** As `check`, for the result of reading an index file. Names a form that libgit2 cannot read. */
void checkIndexRead(int status, const std::string& path);

bool isPartialClone(git_repository* repo);

}  // namespace craggy
