#pragma once

#include "runtime/exports.h"

namespace craggy {

void registerArchive(Exports& exports);
void registerGrep(Exports& exports);
void registerPages(Exports& exports);
void registerContentIds(Exports& exports);

/** Adds the operations of this folder. */
inline void registerForgeReading(Exports& exports) {
  registerArchive(exports);
  registerGrep(exports);
  registerPages(exports);
  registerContentIds(exports);
}

}  // namespace craggy
