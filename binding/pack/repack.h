// Merges a repository's loose objects and small packs into one pack. No object is dropped.
#pragma once

#include "pack/progress.h"
#include "runtime/repo.h"

namespace craggy {

struct Repacked {
  size_t looseObjects = 0;
  size_t packs = 0;

  void describe(auto& field) {
    field("looseObjects", looseObjects);
    field("packs", packs);
  }
};

/** pack/bitmaps/reindexing.h explains `wantsBitmaps`. */
Repacked repack(Repo& repo, std::optional<bool> wantsBitmaps, const OnPackProgress& onProgress);

}  // namespace craggy
