#pragma once

#include "runtime/exports.h"

namespace craggy {

/** Adds the operations of this folder. */
void registerPacks(Exports& exports);

}  // namespace craggy
