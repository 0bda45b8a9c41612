// git's `files` format: a reference's own file wins over its line in packed-refs.
#pragma once

#include <memory>

#include "refs/ref_store.h"

namespace craggy {

std::unique_ptr<RefStore> openFilesStore(const Location& location);

}  // namespace craggy
