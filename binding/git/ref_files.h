// The work on references' files that libgit2 does slowly or wrongly. It copies every packed
// reference to list any, rewrites packed-refs from a copy that it read before taking the lock, and
// looks in the wrong folder in a linked work tree.
#pragma once

#include <string>
#include <utility>
#include <vector>

#include "git/lock_file.h"
#include "runtime/oid.h"
#include "runtime/repo.h"

namespace craggy {

/** The names of the files at any depth in a folder such as `refs/heads/`, valid or not. */
std::vector<std::string> listLooseNames(Repo& repo, const std::string& folder);

/** The packed references whose names start with `prefix`. */
std::vector<std::pair<std::string, Oid>> listPacked(Repo& repo, const std::string& prefix);

LockFile lockPackedReferences(Repo& repo);

/** Deletes a reference, packed and loose, and its reflog. The caller holds the reference's lock. */
void deleteReferenceFiles(Repo& repo, const std::string& name);

/** Removes the folders that a deleted reference leaves empty. Its lock must be gone. */
void pruneReferenceFolders(Repo& repo, const std::string& name);

/** Moves a reflog over any other of the new name, and says whether there was one to move. */
bool moveReflog(Repo& repo, const std::string& from, const std::string& to);

void appendToReflog(Repo& repo, const std::string& name, std::string_view line);

}  // namespace craggy
