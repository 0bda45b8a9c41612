// Reference updates whose objects must not join the repository unless the updates go through.
#pragma once

#include "refs/ref_updates.h"

namespace craggy {

/**
 * As `updateReferences`, but the targets need to exist only after `bringTargets`. That runs under
 * the locks, when nothing is left that could refuse the updates. Its false calls them off.
 */
void updateReferences(Repo& repo, const std::vector<RefUpdate>& updates,
                      const std::function<bool()>& bringTargets);

}  // namespace craggy
