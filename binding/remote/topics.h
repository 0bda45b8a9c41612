#pragma once

#include "pack/topics.h"
#include "runtime/exports.h"

namespace craggy {

void registerTransfers(Exports& exports);
void registerRefMoves(Exports& exports);
void registerRemoteSettings(Exports& exports);
void registerNegotiateHttp(Exports& exports);

/** Adds the operations of this folder. */
inline void registerRemote(Exports& exports) {
  registerPacks(exports);
  registerTransfers(exports);
  registerRefMoves(exports);
  registerRemoteSettings(exports);
  registerNegotiateHttp(exports);
}

}  // namespace craggy
