#pragma once

#include "runtime/exports.h"

namespace craggy {

void registerTreeMerges(Exports& exports);
void registerFileMerges(Exports& exports);
void registerRebase(Exports& exports);

/** Adds the operations of this folder. */
inline void registerMerge(Exports& exports) {
  registerTreeMerges(exports);
  registerFileMerges(exports);
  registerRebase(exports);
}

}  // namespace craggy
