#pragma once

#include "runtime/exports.h"

namespace craggy {

/** Puts filter drivers and `working-tree-encoding` into every conversion that libgit2 makes. */
void registerFilters(Exports& exports);

}  // namespace craggy
