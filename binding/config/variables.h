// The variables that the caller gave with the `env` option. Without it, none is set.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace craggy {

/** `variables` are NAME=value. */
std::optional<std::string> variableIn(const std::vector<std::string>& variables,
                                      std::string_view name);

std::optional<std::string> givenVariable(std::string_view name);
/** Throws, as git does, if it is not a boolean. */
std::optional<bool> givenBoolean(std::string_view name);

/** For a program that the call starts: the process's variables, with the `env` and `config`
 * options. */
std::vector<std::string> inheritedVariables();

}  // namespace craggy
