// The grammar of git-config(1). Every reader and the writer take a file apart here.
#pragma once

#include <functional>
#include <string_view>
#include <vector>

#include "format/config_entry.h"

namespace craggy {

/** A section's header, whose `name` is empty, or a variable. */
struct ConfigItem {
  /** With the subsection, if any, after a dot. */
  std::string section;
  std::string name;
  std::optional<std::string> value;
  /** Its place in the text, with the blanks before it and the rest of its line, if that is free. */
  size_t begin = 0;
  size_t end = 0;
  /** For a header, the place after its `]`. */
  size_t afterHeader = 0;
};

/** `lenient` goes on after what makes no sense, so that it sees at least what any client does. */
enum class Strictness : bool { strict, lenient };

/** `origin` names the text in the error for a bad line. */
void scanConfig(std::string_view text, const std::string& origin, Strictness strictness,
                const std::function<void(ConfigItem&)>& visit);

/** The variables of one file. It follows no include. */
std::vector<ConfigEntry> parseConfig(std::string_view text, const std::string& origin);

/** A key as `ConfigEntry::name` spells it. */
std::string canonicalKey(std::string_view key);
bool isConfigKey(std::string_view key);

}  // namespace craggy
