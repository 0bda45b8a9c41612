#include "paths/path_attributes.h"

#include "config/config.h"

namespace craggy {

PathAttributes::PathAttributes(Repo& repo, RuleReader read, bool skipsSystem)
    : read_(std::move(read)) {
  auto rules = std::make_shared<AttributeRules>(
      readInfoRules(repo, "attributes"), configBool(repo, "core.ignoreCase").value_or(false));
  if (!skipsSystem) rules->push(0, readSystemRules("gitattributes"));
  rules->push(0, readUserRules(repo, "core.attributesFile", "attributes"));
  unversioned_ = std::move(rules);
}

DecidedAttributes PathAttributes::of(std::string_view path, bool isFolder) {
  const auto enter = [&](std::string_view folder, const Rules* parent) -> Rules {
    const Rules& outer = parent ? *parent : unversioned_;
    const auto text = read_(std::string(folder) + ".gitattributes");
    if (!text) return outer;
    auto rules = std::make_shared<AttributeRules>(*outer);
    rules->push(folder.size(), *text);
    return rules;
  };
  return folders_.above(path, enter)->of(path, isFolder);
}

}  // namespace craggy
