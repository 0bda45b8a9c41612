// The changes to references' files that libgit2 gets wrong. It rewrites packed-refs from a copy
// that it read before taking the lock, and in a linked work tree it looks in the wrong folder.
#pragma once

#include <string>

#include "git/lock_file.h"
#include "runtime/repo.h"

namespace craggy {

LockFile lockPackedReferences(Repo& repo);

/** Deletes a reference, packed and loose, and its reflog. The caller holds the reference's lock. */
void deleteReferenceFiles(Repo& repo, const std::string& name);

/** Removes the folders that a deleted reference leaves empty. Its lock must be gone. */
void pruneReferenceFolders(Repo& repo, const std::string& name);

/** Moves a reflog over any other of the new name, and says whether there was one to move. */
bool moveReflog(Repo& repo, const std::string& from, const std::string& to);

void appendToReflog(Repo& repo, const std::string& name, std::string_view line);

}  // namespace craggy
