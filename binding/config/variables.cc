#include "config/variables.h"

#include "config/values.h"
#include "format/glob.h"
#include "format/lines.h"
#include "platform/error.h"
#include "platform/platform.h"
#include "platform/process.h"
#include "runtime/repo.h"

namespace craggy {

std::optional<std::string> variableIn(const std::vector<std::string>& variables,
                                      std::string_view name) {
  for (std::string_view text : variables) {
    const std::string_view own = takeUntil(text, '=');
    if (platform::kIsWindows ? foldCase(own) == foldCase(name) : own == name)
      return std::string(text);
  }
  return std::nullopt;
}

std::optional<std::string> givenVariable(std::string_view name) {
  const auto& given = callSettings().environment;
  return given ? variableIn(*given, name) : std::nullopt;
}

std::optional<bool> givenBoolean(std::string_view name) {
  const std::optional<std::string> text = givenVariable(name);
  if (!text) return std::nullopt;
  if (const auto value = parseBoolean(*text)) return value;
  fail(Code::Invalid, Category::Config, std::string(name) + " is not a boolean: '" + *text + "'");
}

std::vector<std::string> inheritedVariables() {
  const RepoSettings& settings = callSettings();
  std::vector<std::string> variables = settings.environment.value_or(std::vector<std::string>());
  for (std::string& own : platform::environment()) {
    const std::string name = own.substr(0, own.find('='));
    const bool isReplaced =
        settings.environment && (name.starts_with("GIT_") || givenVariable(name));
    if (!isReplaced) variables.push_back(std::move(own));
  }
  if (settings.configParameters.empty()) return variables;
  const std::string name = "GIT_CONFIG_PARAMETERS";
  const std::string before = variableIn(variables, name).value_or("");
  std::erase(variables, name + "=" + before);
  variables.push_back(name + "=" + before + (before.empty() ? "" : " ") +
                      settings.configParameters);
  return variables;
}

}  // namespace craggy
