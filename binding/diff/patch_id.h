// As git patch-id: the same for two patches that differ only in white space and line numbers.
#pragma once

#include "format/oid.h"

namespace craggy {

/** `patch` is one that craggy printed, with whole ids. */
Oid idOfPatch(std::string_view patch, bool stable, ObjectFormat format);

}  // namespace craggy
