// Our additions to libgit2's object database.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "compat.h"

namespace craggy {

class PackSet;

/** Comes first. What it cannot read is left to libgit2's pack backend. */
git_odb_backend* newPackReader(std::shared_ptr<const PackSet> packs);

/**
 * Has the pack reader say which objects exist, and ask libgit2's pack backend only where it must.
 * That one opens a descriptor to answer, which its limit on open packs never closes.
 */
void takeOverLookups(git_odb_backend* packReader, const std::string& objectsDir,
                     git_odb_backend* libgit2Backend);

/** Comes just before libgit2's pack backends, holds nothing, and stops a read that would crash. */
git_odb_backend* newOffsetChecker(const git_odb_backend* packReader);

/** Takes reading over from libgit2's loose backend, which goes on writing and listing. */
git_odb_backend* newLooseReader(const std::string& objectsDir, git_odb_backend* libgit2Backend);

/** Comes last, holds nothing, and turns "not found" into an error that names the damage, if any. */
git_odb_backend* newDamageReporter(std::vector<std::string> objectsDirs);

}  // namespace craggy
