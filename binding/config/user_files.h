// Where the system's and the user's files are, and what the environment adds to them.
#pragma once

#include <vector>

#include "format/config_entry.h"
#include "libgit2/options.h"

namespace craggy {

/** The first file of this name in a level's search path, such as XDG's `ignore`. */
std::optional<std::string> findUserFile(UserLevel level, const std::string& name);

/** What `~` stands for. Empty if it is not known. */
std::string homeFolder();

/** Where a level's configuration may be. The first that exists counts. */
std::vector<std::string> configPlaces(UserLevel level);
/** The settings that come with Apple's git, and count before the system's. Empty for none. */
std::string vendorConfigFile();
const char* levelName(UserLevel level);

/** Those of GIT_CONFIG_COUNT, `git -c` and the `config` option. Throws if they are malformed. */
std::vector<ConfigEntry> commandSettings();

/** Reads the process's GIT_CONFIG_*, once: JavaScript may change the environment while other
 * threads run. */
void readConfigEnvironment();

}  // namespace craggy
