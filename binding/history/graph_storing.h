// Puts a new commit-graph in the place of the old.
#pragma once

#include <string>
#include <string_view>

#include "format/oid.h"

namespace craggy {

/**
 * As one file, or as a chain of one layer where the repository has a chain. False if git is
 * changing that chain.
 */
bool storeGraph(const std::string& objectsDir, std::string_view bytes, const Oid& checksum);

}  // namespace craggy
