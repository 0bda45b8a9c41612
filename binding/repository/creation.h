// Making a repository's git directory.
#pragma once

#include <optional>
#include <string>

#include "format/oid.h"

namespace craggy {

/** Makes the folders above it too. Without a branch, `init.defaultBranch` names the first. */
void createGitDir(const std::string& gitDir, bool bare, const std::optional<std::string>& branch,
                  ObjectFormat format);

}  // namespace craggy
