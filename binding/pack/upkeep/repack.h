// Merges a repository's loose objects and small packs into one pack. No object is dropped.
#pragma once

#include "pack/crew.h"
#include "pack/upkeep/pack_folder.h"

namespace craggy {

struct Repacked {
  size_t looseObjects = 0;
  size_t packs = 0;

  void describe(auto& field) {
    field("looseObjects", looseObjects);
    field("packs", packs);
  }
};

struct MergeRules {
  /** See reindexing.h. */
  std::optional<bool> wantsBitmaps;
  /** A pack that stays, and whose objects need not be in the new one. */
  const PackFile* without = nullptr;
};

/** Puts one pack in the place of these files. */
void mergeFiles(Crew& crew, PackFolder& folder, const std::vector<LooseFile>& loose,
                const std::vector<MergeablePack>& packs, const MergeRules& rules);

Repacked repack(Crew& crew, std::optional<bool> wantsBitmaps);

}  // namespace craggy
