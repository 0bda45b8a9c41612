// The configuration of a libgit2 handle, for the code that is given one in place of a `Repo`.
#pragma once

#include "config/config.h"
#include "libgit2/owned.h"

namespace craggy {

Owned<git_config> configOf(git_repository* repo);
/** Their levels say only whether the repository set them: "local", or else "global". */
std::vector<ConfigEntry> entriesOf(git_config* config);
std::optional<std::string> configString(git_repository* repo, std::string_view key);
std::optional<bool> configBool(git_repository* repo, std::string_view key);

}  // namespace craggy
