// Where ignore and attribute files come from.
#pragma once

#include <functional>
#include <optional>
#include <string>

#include "format/oid.h"
#include "runtime/repo.h"

namespace craggy {

/** Gives a .gitignore or .gitattributes by its path from the top. One thread calls it at a time. */
using RuleReader = std::function<std::optional<std::string>(const std::string& path)>;

/** The work tree's file, or else what `fallback` has. As in git, a link is not followed. */
RuleReader workTreeRules(Repo& repo, RuleReader fallback = nullptr);
/** The same, for any folder. `root` ends with a slash. */
RuleReader folderRules(std::string root, RuleReader fallback = nullptr);
RuleReader treeRules(Repo& repo, const Oid& tree, RuleReader fallback = nullptr);
/** The text of a stored file of rules. Nothing for a submodule. */
std::optional<std::string> readStoredRules(Repo& repo, const Oid& blob, uint32_t mode);

/** Empty if there is no such file. */
std::string readSystemRules(const char* name);
/** The user's rules: the file that `key` names, or else the one in XDG's folder. */
std::string readUserRules(Repo& repo, const char* key, const char* name);
/** The file that a setting names, from the top of the work tree. Throws if it is not there. */
std::string readNamedFile(Repo& repo, const char* key, const std::string& path);
std::string readInfoRules(Repo& repo, const char* name);

}  // namespace craggy
