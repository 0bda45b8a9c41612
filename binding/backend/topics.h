#pragma once

#include "runtime/exports.h"

namespace craggy {

void registerCache(Exports& exports);
void registerSmallPacks(Exports& exports);

/** Adds the operations of this folder. */
inline void registerBackend(Exports& exports) {
  registerCache(exports);
  registerSmallPacks(exports);
}

}  // namespace craggy
