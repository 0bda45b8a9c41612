// The id of a file of any size, in a loop that an abort can stop.
#pragma once

#include <string>

#include "runtime/oid.h"

namespace craggy {

Oid hashFileAs(const std::string& path, git_object_t type);

}  // namespace craggy
