// Keeps the multi-pack index of a repository's own packs true, and its bitmaps.
#pragma once

#include "pack/crew.h"
#include "pack/upkeep/pack_folder.h"

namespace craggy {

/**
 * Covers all packs but those that are `leaving`, which may be removed afterwards. It writes no
 * index where there is none, unless bitmaps need one. They are written if `wantsBitmaps` says so,
 * or else the configuration, or else for a repository that is bare or has some.
 */
void reindexPacks(Crew& crew, PackFolder& folder, const std::vector<MergeablePack>& leaving,
                  std::optional<bool> wantsBitmaps);

}  // namespace craggy
