// What a setting's text means, as `git config --type` reads it.
#pragma once

#include <cstdint>
#include <string_view>

#include "format/config_entry.h"

namespace craggy {

/** Nothing if the text is not of that kind. The suffixes `k`, `m` and `g` count. */
std::optional<int64_t> parseInteger(std::string_view text);
std::optional<bool> parseBoolean(std::string_view text);

/** With `~` and `~user` expanded. Nothing if that home is not known. */
std::optional<std::string> expandPath(const std::string& path, const std::string& home);

/** Each of these throws, with the key and its file, if the entry has no such value. */
const std::string& valueOf(const ConfigEntry& entry);
int64_t integerOf(const ConfigEntry& entry);
bool booleanOf(const ConfigEntry& entry);
/** Nothing for a path that is marked `:(optional)` and does not exist. */
std::optional<std::string> pathOf(const ConfigEntry& entry, const std::string& home);

[[noreturn]] void failValue(const ConfigEntry& entry, const std::string& expected);

}  // namespace craggy
