// Finds new deltas for the objects that would otherwise be sent whole.
#pragma once

#include "pack/crew.h"
#include "pack/plan.h"

namespace craggy {

/** Throws if an object that is to be sent is absent. */
void planDeltas(Crew& crew, ItemTable& items);

}  // namespace craggy
