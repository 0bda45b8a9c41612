// Which configuration files each of a repository's handles reads.
#pragma once

#include <functional>
#include <optional>
#include <string>

#include "runtime/repo.h"

namespace craggy {

/** The file that the environment put in place of a level's own when this was first called. */
std::optional<std::string> fileFromEnvironment(git_config_level_t level);

using ConfigOpener = std::function<Owned<git_config>(git_repository*)>;

/** Makes every handle use what `open` gives. Without it, they use the repository's own again. */
void replaceConfig(Repo& repo, ConfigOpener open);

/** The repository's own configuration while another takes its place, or else null. */
git_config* configSetAside(Repo& repo);

/** Brings a handle up to date with the environment's files and with `replaceConfig`. */
void prepareConfig(Repo& repo);

}  // namespace craggy
