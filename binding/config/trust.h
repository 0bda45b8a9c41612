// Whether a program that the configuration names may run. A repository's own configuration may be a
// stranger's, so opening and reading it executes nothing.
#pragma once

#include <span>

#include "format/config_entry.h"

namespace craggy {

/** For the repository of the call that is running. `all` has at least the entries of that name. */
bool mayRunProgram(const ConfigEntry& entry, std::span<const ConfigEntry> all);
/** Throws GIT_EUNTRUSTED unless it may. */
void checkProgramMayRun(const ConfigEntry& entry, std::span<const ConfigEntry> all);

}  // namespace craggy
