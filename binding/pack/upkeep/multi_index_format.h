// Makes a multi-pack index of version 1, which every git since 2.21 reads.
#pragma once

#include "odb/pack_file.h"

namespace craggy {

/** There is at least one pack, and none is empty. The bits of the largest come first. */
std::string formatMultiIndex(std::vector<std::shared_ptr<const PackFile>> packs);

}  // namespace craggy
