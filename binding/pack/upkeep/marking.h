// Finds all that some objects reach. It reads the objects themselves, as stored, and trusts neither
// bitmaps nor a commit-graph: what it misses will be deleted.
#pragma once

#include "pack/crew.h"
#include "pack/plan.h"

namespace craggy {

/** With the type that it is named as, or `Any`. */
using OnUnreadable = std::function<void(const Oid&, ObjectType)>;

/**
 * What `items` has is not entered again. Unless it `isLenient`, what is absent throws. With
 * `onUnreadable`, that hears of it, and of what is damaged too. Blobs are never looked for.
 */
void markReachable(Crew& crew, ItemTable& items, const std::vector<Oid>& roots, bool isLenient,
                   const OnUnreadable& onUnreadable = nullptr);

}  // namespace craggy
