#pragma once

#include "runtime/exports.h"

namespace craggy {

void registerConfigFiles(Exports& exports);

/** Adds the operations of this folder. */
inline void registerConfig(Exports& exports) {
  registerConfigFiles(exports);
}

}  // namespace craggy
