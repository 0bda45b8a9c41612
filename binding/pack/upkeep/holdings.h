// A repository's own files of objects as they were at one moment, and since when each may be
// unused.
#pragma once

#include "pack/upkeep/pack_folder.h"

namespace craggy {

struct HeldPack : MergeablePack {
  enum class Kind : uint8_t {
    plain,
    /** Unreachable objects, each with a time of its own. */
    cruft,
    /** With a `.keep` file, or from a partial clone's remote. It stays, with all that it reaches.
     */
    kept,
  };

  Kind kind = Kind::plain;
  /** When it was last written or freshened. */
  int64_t touchedNs = 0;
  /** Of a cruft pack: seconds, in four bytes for each object. */
  std::string times;

  int64_t timeAt(uint32_t position) const;
};

struct Holdings {
  /** Throws if a pack cannot be read, since it may be what keeps other objects. */
  static Holdings of(const PackFolder& folder, ObjectFormat format);

  std::vector<HeldPack> packs;
  std::vector<LooseFile> loose;
};

/** The `.mtimes` file of a pack, for times that are in the order of its index. */
std::string formatCruftTimes(const std::vector<int64_t>& timesNs, const Oid& packChecksum);

}  // namespace craggy
