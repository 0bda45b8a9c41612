// The lines of a configuration, each with where it comes from.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "libgit2/owned.h"

namespace craggy {

/** As in lib/config/entries.ts. */
struct ConfigEntry {
  std::string name;
  std::optional<std::string> value;
  std::string level;

  void describe(auto& field) {
    field("name", name);
    field("value", value);
    field("level", level);
  }
};

const char* levelName(int level);
/** Weakest first. */
std::vector<ConfigEntry> entriesOf(git_config* config);

}  // namespace craggy
