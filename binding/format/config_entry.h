// One line of configuration.
#pragma once

#include <optional>
#include <string>

namespace craggy {

/** As in lib/native/config-entries.ts. */
struct ConfigEntry {
  /** With its section and its last part in lower case. */
  std::string name;
  /** Nothing for a key without `=`. */
  std::optional<std::string> value;
  std::string level;
  /** The file that has the line. Empty for a setting from the environment. */
  std::string origin;
  /** Whether another file's `include` or `includeIf` brought it in. */
  bool isIncluded = false;

  bool operator==(const ConfigEntry&) const = default;
  void describe(auto& field) {
    field("name", name);
    field("value", value);
    field("level", level);
  }
};

}  // namespace craggy
