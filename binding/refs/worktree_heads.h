// Which work trees have a branch checked out.
#pragma once

#include <string>
#include <vector>

#include "runtime/repo.h"

namespace craggy {

/** The git directory of each work tree but this one, with a final slash. */
std::vector<std::string> otherGitDirs(Repo& repo);

/** A handle for each work tree whose HEAD is on this reference. Null stands for `repo` itself. */
std::vector<Owned<git_repository>> worktreesOn(Repo& repo, const std::string& name);

}  // namespace craggy
