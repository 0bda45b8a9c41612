#pragma once

#include "runtime/exports.h"

namespace craggy {

/** Adds the operations that need both diffs and the repository's index. */
void registerApply(Exports& exports);

}  // namespace craggy
