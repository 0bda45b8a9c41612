// What the commits of a fetch or a push mean for submodules and tags.
#pragma once

#include "runtime/exports.h"

namespace craggy {

void registerRanges(Exports& exports);

}  // namespace craggy
