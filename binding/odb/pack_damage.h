// libgit2 passes over a damaged pack in silence, which makes its objects look absent.
#pragma once

#include <string>
#include <vector>

#include "format/oid.h"

namespace craggy {

/** The packs of these objects folders that disagree with their indexes, without the extension. */
std::vector<std::string> findDamagedPacks(const std::vector<std::string>& objectsDirs);

/** Whether an index claims so many objects that libgit2's check of its size would overflow. */
bool hasOverflowingIndex(const std::string& objectsDir);

/** Throws if an index names a place outside its pack, from which libgit2 would read unchecked. */
void checkIndexOffsets(const std::string& objectsDir);

/** Throws if one of these packs should hold the id, full or short, or is too damaged to tell. */
void failIfLostIn(const std::vector<std::string>& damagedPacks, std::string_view id);

}  // namespace craggy
