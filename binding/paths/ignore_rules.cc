#include "paths/ignore_rules.h"

#include "config/config.h"

namespace craggy {

IgnoreRules::IgnoreRules(Repo& repo, RuleReader read)
    : read_(std::move(read)),
      ignoresCase_(configBool(repo, "core.ignoreCase").value_or(false)),
      info_(readInfoRules(repo, "exclude"), ignoresCase_),
      users_(readUserRules(repo, "core.excludesFile", "ignore"), ignoresCase_) {}

bool IgnoreRules::ignoresIn(const Folder* folder, std::string_view path, bool isFolder) const {
  if (folder->isIgnored) return true;
  for (; folder; folder = folder->outer) {
    if (const auto says = folder->rules.decide(path.substr(folder->pathSize), isFolder))
      return *says;
  }
  if (const auto says = info_.decide(path, isFolder)) return *says;
  return users_.decide(path, isFolder).value_or(false);
}

bool IgnoreRules::ignores(std::string_view path, bool isFolder) {
  const auto enter = [&](std::string_view name, const Folder* parent) {
    Folder folder{.pathSize = name.size()};
    if (parent) {
      folder.outer = parent->rules.empty() ? parent->outer : parent;
      folder.isIgnored = ignoresIn(parent, name.substr(0, name.size() - 1), true);
    }
    // Nothing inside an ignored folder can be brought back.
    const auto text = folder.isIgnored ? std::nullopt : read_(std::string(name) + ".gitignore");
    if (text) folder.rules = RuleList(*text, ignoresCase_);
    return folder;
  };
  return ignoresIn(&folders_.above(path, enter), path, isFolder);
}

}  // namespace craggy
