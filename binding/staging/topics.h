#pragma once

#include "filters/filters.h"
#include "runtime/exports.h"

namespace craggy {

void registerIndex(Exports& exports);
void registerAdding(Exports& exports);
void registerSwitching(Exports& exports);
void registerRestoring(Exports& exports);
void registerStatus(Exports& exports);

/** Adds the operations of this folder. */
inline void registerStaging(Exports& exports) {
  registerIndex(exports);
  registerAdding(exports);
  registerSwitching(exports);
  registerRestoring(exports);
  registerStatus(exports);
  registerFilters(exports);
}

}  // namespace craggy
