// What some commits reach, as far as bitmaps tell.
#pragma once

#include "pack/bitmaps/bitmaps.h"
#include "pack/links.h"
#include "runtime/repo.h"

namespace craggy {

struct UncoveredCommit {
  Oid oid;
  Oid tree;
};

/**
 * Walks down from `tips` to commits that have bitmaps, and adds those to `reached`. Gives the
 * commits on the way that none of them holds, newest first. It enters none in `met`, and adds to
 * it.
 */
std::vector<UncoveredCommit> walkToBitmaps(Repo& repo, const Bitmaps& bitmaps,
                                           const std::vector<Oid>& tips, Bitset& reached,
                                           OidSet& met);

}  // namespace craggy
