// The packs that a fork starts with. They hold what its references reach, and nothing else.
#pragma once

#include "format/oid.h"
#include "pack/crew.h"

namespace craggy {

struct ForkRequest {
  std::vector<Oid> wants;
  std::vector<Oid> shallow;
  /** The fork's objects folder, which gets each pack under a second name, or else a copy. */
  std::optional<std::string> objectsDir;

  void describe(auto& field) {
    field("wants", wants);
    field("shallow", shallow);
    field("objectsDir", objectsDir);
  }
};

/**
 * A pack that also holds other objects is split, so that the repository and all its forks can share
 * the one half. Gives the packs' paths without an extension.
 */
std::vector<std::string> packsForFork(Crew& crew, const ForkRequest& request);

}  // namespace craggy
