#pragma once

#include "runtime/exports.h"

namespace craggy {

/** Adds the operations of this folder. */
inline void registerForgeWriting(Exports& /*exports*/) {}

}  // namespace craggy
