// Puts the pack of a fetch in place.
#pragma once

#include <functional>
#include <vector>

#include "pack/indexer.h"

namespace craggy {

/** After a failure nothing of it is left. `isPromisor` is for one from a partial clone's remote. */
IndexedPack storePack(Repo& repo, std::vector<Oid> wants, const std::function<Bytes()>& read,
                      const OnPackProgress& onProgress, bool isPromisor);

}  // namespace craggy
