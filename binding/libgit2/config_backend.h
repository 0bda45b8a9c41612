// Lets libgit2 read our configuration, through its interface for backends.
#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "format/config_entry.h"

struct git_repository;

namespace craggy {

using SharedEntries = std::shared_ptr<const std::vector<ConfigEntry>>;

/** From now on the handle reads what `current` gives, and can write nothing. */
void lendConfig(git_repository* handle, std::function<SharedEntries()> current);

/** libgit2 otherwise keeps some `core.*` values for good. */
void dropCachedSettings(git_repository* handle);

}  // namespace craggy
