// Our additions to libgit2's object database.
#pragma once

#include <string>
#include <vector>

#include "compat.h"

namespace craggy {

/** Takes reading over from libgit2's loose backend, which goes on writing and listing. */
git_odb_backend* newLooseReader(const std::string& objectsDir, git_odb_backend* libgit2Backend);

/** Comes last, holds nothing, and turns "not found" into an error that names the damage, if any. */
git_odb_backend* newDamageReporter(std::vector<std::string> objectsDirs);

}  // namespace craggy
