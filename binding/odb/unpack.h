// Objects out of a stored pack. Damage gives nothing, so that another copy can be tried.
#pragma once

#include "libgit2/object_database.h"
#include "odb/delta_bases.h"
#include "odb/pack_file.h"

namespace craggy {

/** The object at an offset. GIT_ELIMIT if it or a base of its has more than `most` bytes. */
std::optional<Unpacked> unpack(const PackFile& pack, uint64_t offset, size_t most = SIZE_MAX);

/** For the price of its entries' headers. */
std::optional<StoredHeader> unpackHeader(const PackFile& pack, uint64_t offset);

}  // namespace craggy
