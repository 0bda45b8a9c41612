#pragma once

#include "runtime/exports.h"

namespace craggy {

void registerCommitting(Exports& exports);
void registerBranchMerges(Exports& exports);
void registerBranchSwitching(Exports& exports);
void registerStashes(Exports& exports);
void registerDescribe(Exports& exports);

/** Adds the operations of this folder. */
inline void registerPorcelain(Exports& exports) {
  registerCommitting(exports);
  registerBranchMerges(exports);
  registerBranchSwitching(exports);
  registerStashes(exports);
  registerDescribe(exports);
}

}  // namespace craggy
