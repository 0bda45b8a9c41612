#pragma once

#include "runtime/exports.h"

namespace craggy {

void registerAdvertisements(Exports& exports);
void registerUploads(Exports& exports);
void registerReceiving(Exports& exports);
void registerPushRules(Exports& exports);

/** Adds the operations of this folder. */
inline void registerServe(Exports& exports) {
  registerAdvertisements(exports);
  registerUploads(exports);
  registerReceiving(exports);
  registerPushRules(exports);
}

}  // namespace craggy
