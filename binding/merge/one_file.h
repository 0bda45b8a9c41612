// The merge of one file by itself, with the driver and the markers that its attributes ask for.
#pragma once

#include "index/entries.h"
#include "merge/content.h"

namespace craggy {

/** As `git apply --3way` and `git checkout --merge`. It needs both sides, and writes the blob. */
MergedEntry mergeOneFile(Repo& repo, const std::string& path, const Stages& files);

/** A conflict as the index holds it. */
std::vector<IndexEntry> entriesOfSides(const std::string& path, const Stages& files);

}  // namespace craggy
