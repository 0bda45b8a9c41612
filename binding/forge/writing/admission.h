// What the forge writes must pass the checks of a push, and must not lean on borrowed objects.
#pragma once

#include "odb/held_objects.h"
#include "pack/checks/fsck_rules.h"

namespace craggy {

/** Checks a tree if it is held, and the held trees below it. */
void checkHeldTree(Repo& repo, const HeldObjects& held, const Oid& tree, const FsckRules& rules);

/**
 * Copies in, and checks, what these objects reach that only the alternates of this `Repository`
 * have: others who open the same folder do not see those.
 */
void adoptBorrowedObjects(Repo& repo, const std::vector<Oid>& tips, const FsckRules& rules);

}  // namespace craggy
