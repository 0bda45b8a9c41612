#pragma once

#include "runtime/exports.h"

namespace craggy {

/** Adds the operations of this folder. */
inline void registerForgeReading(Exports& /*exports*/) {}

}  // namespace craggy
