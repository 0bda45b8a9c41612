#pragma once

#include "runtime/exports.h"

namespace craggy {

void registerForgeFiles(Exports& exports);
void registerForgeMerges(Exports& exports);

/** Adds the operations of this folder. */
inline void registerForgeWriting(Exports& exports) {
  registerForgeFiles(exports);
  registerForgeMerges(exports);
}

}  // namespace craggy
