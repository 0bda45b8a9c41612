// The ignore and attribute files that are not read from the index or a tree.
#pragma once

#include <optional>
#include <string>

#include "libgit2/owned.h"
#include "paths/attributes.h"

namespace craggy {

/** Nothing unless it is a plain file: as in git, a link is not followed. */
std::optional<std::string> readFromWorkTree(git_repository* repo, const std::string& path);
/** The user's rules: the file that `key` names, or else the one in XDG's folder. */
std::string readUserRules(git_repository* repo, const char* key, const char* name);
std::string readInfoRules(git_repository* repo, const char* name);

/** The system's, the user's and those of info/attributes, ready for each folder's own. */
AttributeRules unversionedAttributes(git_repository* repo, bool skipsSystem = false);

}  // namespace craggy
