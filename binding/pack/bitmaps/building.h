// Makes the bitmaps of what the references reach.
#pragma once

#include "pack/bitmaps/bitmaps.h"
#include "pack/crew.h"

namespace craggy {

/**
 * A commit that reaches anything outside `order` gets none. What `old` has, which may be null, is
 * carried over, so only the trees of newer commits are read.
 */
Bitmaps buildBitmaps(Crew& crew, BitOrder order, const Bitmaps* old);

}  // namespace craggy
