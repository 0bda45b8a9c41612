// What kind of repository it is.
#pragma once

#include "runtime/repo.h"

namespace craggy {

bool isPartialClone(Repo& repo);

}  // namespace craggy
