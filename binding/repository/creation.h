// Making a repository's git directory.
#pragma once

#include <optional>
#include <string>

#include "runtime/location.h"

namespace craggy {

/** Makes the folders above it too. Without a branch, `init.defaultBranch` names the first. */
void createGitDir(const Location& location, bool bare, const std::optional<std::string>& branch,
                  const std::optional<std::string>& templateFolder);

/** As `git init` chooses, from the caller's format, GIT_DEFAULT_REF_FORMAT and the settings. */
bool choosesReftable(const std::string& gitDir, const std::optional<std::string>& given,
                     const std::optional<std::string>& inEnvironment);

}  // namespace craggy
