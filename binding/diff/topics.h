#pragma once

#include "runtime/exports.h"

namespace craggy {

/** Adds the operations of this folder. */
void registerDiff(Exports& exports);

}  // namespace craggy
