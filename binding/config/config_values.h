// Single settings, as the repository's configuration has them now.
#pragma once

#include <optional>
#include <string>

#include "libgit2/owned.h"

namespace craggy {

Owned<git_config> configOf(git_repository* repo);
std::optional<std::string> configString(git_repository* repo, const std::string& key);
std::optional<bool> configBool(git_repository* repo, const std::string& key);

}  // namespace craggy
