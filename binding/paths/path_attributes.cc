#include "paths/path_attributes.h"

#include "config/config.h"
#include "config/variables.h"
#include "platform/error.h"
#include "refs/revisions.h"

namespace craggy {
namespace {

/** The tree that takes the place of the work tree and the index, if one is named. */
RuleReader namedTreeRules(Repo& repo) {
  if (const auto source = givenVariable("GIT_ATTR_SOURCE")) {
    return treeRules(repo, resolveTree(repo, *source));
  }
  const auto name = configString(repo, "attr.tree");
  try {
    if (name) return treeRules(repo, resolveTree(repo, *name));
  } catch (const Error& error) {
    // As in git, a name that leads to no tree is passed over.
    const bool namesNone = error.code == Code::NotFound || error.code == Code::InvalidSpec ||
                           error.code == Code::UnbornBranch || error.code == Code::Peel;
    if (!namesNone || !error.missing.empty()) throw;
  }
  return nullptr;
}

}  // namespace

PathAttributes::PathAttributes(Repo& repo, RuleReader read, bool skipsSystem, bool isChosen)
    : read_(isChosen ? nullptr : namedTreeRules(repo)) {
  if (!read_) read_ = std::move(read);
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
