// Putting a pack where readers find it.
#pragma once

#include <string>

namespace craggy {

/** Moves a sealed pack and its index to `base`, which is their path less an extension, durably. */
void installPack(const std::string& pack, const std::string& index, const std::string& base);

/** Says that a pack came from a partial clone's remote. Call it before `installPack`. */
void markAsPromisor(const std::string& base);

}  // namespace craggy
