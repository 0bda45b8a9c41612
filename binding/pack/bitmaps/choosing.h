// Which commits get a bitmap.
#pragma once

#include "pack/bitmaps/bitmaps.h"
#include "runtime/repo.h"

namespace craggy {

struct BitmapCommit {
  Oid oid{};
  Oid tree{};
  uint64_t date = 0;
  /** Places in the same list, all before this one. */
  std::vector<uint32_t> parents;
  bool isChosen = false;
  /** Whether the bitmaps that are being replaced have it. */
  bool wasCovered = false;
  /** Whether its changes must be read, since it lies between a chosen commit and an old bitmap. */
  bool isNew = false;
};

/** All that the references reach, as stored, and parents first. `old` may be null. */
std::vector<BitmapCommit> chooseCommits(Repo& repo, const Bitmaps* old);

}  // namespace craggy
