#pragma once

#include "runtime/exports.h"

namespace craggy {

/** Adds the operations of this folder. */
inline void registerRemote(Exports& /*exports*/) {}

}  // namespace craggy
