// A submodule's two folders: its files in the work tree, and its repository in `.git/modules`.
#pragma once

#include <string>

#include "format/file_traits.h"
#include "runtime/repo.h"

namespace craggy {

/** Throws in a bare repository. */
std::string workdirOf(Repo& repo);

/** A path to write at. A stranger's `.gitmodules` must not lead outside the work tree. */
std::string safePlace(Repo& repo, const std::string& path, uint32_t mode = kModeSubmodule);

/** Under `extensions.submodulePathConfig`, chooses the place of its repository, if none is set. */
void recordGitDir(Repo& repo, const std::string& name);

/** Throws unless the place of this submodule's repository is free. */
void checkNoGitDir(Repo& repo, const std::string& name);

/**
 * Links the folder to the repository, if that is left from before. Gives "checkedOut", "empty" for
 * a repository with no files yet, or "absent" for one that must be cloned.
 */
std::string connectSubmodule(Repo& repo, const std::string& name, const std::string& path);

/** Joins a submodule's folder and its repository again, after the folder has moved. */
void relinkSubmodule(const std::string& place, const std::string& gitDir);

/** Moves a new clone's `.git` to `.git/modules`, as `git submodule absorbgitdirs`. */
void absorbSubmodule(Repo& repo, const std::string& name, const std::string& path);

}  // namespace craggy
