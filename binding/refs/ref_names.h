// The rules for the names of references.
#pragma once

#include <string>
#include <string_view>

#include "runtime/location.h"

namespace craggy {

/** Where a reference waits, with its log, while it is renamed from `a` to `a/b` or back. */
constexpr std::string_view kRenamingFolder = "refs/renaming/";

/** True for a well-formed name under `refs/`, or one in capitals like `HEAD`. */
bool isReferenceName(std::string_view name);
/** Throws GIT_EINVALIDSPEC unless a reference can have this name. */
void checkReferenceName(const std::string& name);

/** Whether each work tree has a reference of this name to itself. */
bool isOwnToWorktree(std::string_view name);

/** Where a reference is kept: in which git directory, and under which name there. */
struct RefPlace {
  std::string gitDir;
  std::string name;
};
RefPlace placeOf(const Location& location, const std::string& name);

/** Whether it is like `main-worktree/HEAD` or `worktrees/NAME/refs/bisect/bad`. */
bool namesWorktree(std::string_view name);

/** What stands before the name of each reference in a namespace, as in gitnamespaces(7). */
std::string namespacePrefix(std::string_view name);

}  // namespace craggy
