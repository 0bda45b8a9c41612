// Decides what stands at each place, and writes the merged trees.
#pragma once

#include "merge/content.h"
#include "merge/places.h"

namespace craggy {

/** Gives the tree and the conflicts. */
Merge decidePlaces(MergeSession& session, Place& root, ContentMerger& contents);

}  // namespace craggy
