// Makes the pack for a push, or for a fetch from a folder.
#pragma once

#include "pack/progress.h"
#include "pack/reachable.h"

namespace craggy {

/** Gives `write` the pack in pieces. Zero `threads` is one for each core. */
void writePack(Repo& repo, const ObjectRange& range, unsigned threads,
               const std::function<void(Bytes)>& write, const OnPackProgress& onProgress);

}  // namespace craggy
