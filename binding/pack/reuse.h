// Finds the stored entries that a new pack can copy as they are.
#pragma once

#include "pack/crew.h"
#include "pack/plan.h"

namespace craggy {

/** A delta is copied if its base is sent too, or is one that the other side has. */
void planReuse(Crew& crew, PackPlan& plan, std::vector<std::shared_ptr<const PackFile>> packs);

}  // namespace craggy
