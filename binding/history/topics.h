#pragma once

#include "runtime/exports.h"

namespace craggy {

void registerWalk(Exports& exports);
void registerQueries(Exports& exports);
void registerBlame(Exports& exports);
void registerGraphWriter(Exports& exports);

/** Adds the operations of this folder. */
inline void registerHistory(Exports& exports) {
  registerWalk(exports);
  registerQueries(exports);
  registerBlame(exports);
  registerGraphWriter(exports);
}

}  // namespace craggy
