// Finds all that some objects reach. It reads the objects themselves, as stored, and trusts neither
// bitmaps nor a commit-graph: what it misses will be deleted.
#pragma once

#include "pack/crew.h"
#include "pack/plan.h"

namespace craggy {

/** What `items` has is not entered again. Unless it `isLenient`, what cannot be read throws. */
void markReachable(Crew& crew, ItemTable& items, std::vector<Oid> roots, bool isLenient);

}  // namespace craggy
