// Twins are names that differ only in case. Where the file system folds case they would share a
// file, so they live in packed-refs alone.
#pragma once

#include <set>
#include <string>
#include <vector>

#include "refs/files/packed_refs.h"

namespace craggy {

/** The places of the writes that have a twin, among themselves or in packed-refs. */
std::set<size_t> findTwins(const PackedRefs& packed, const std::vector<RefWrite>& writes);

/** Throws if a write's twin has a file in the git directory `root`. */
void checkNoLooseTwin(const std::string& root, const std::vector<RefWrite>& writes);

/** The text of packed-refs after these twins' writes, and the deletions among all. */
std::string packedWithTwins(const PackedRefs& packed, const std::vector<RefWrite>& writes,
                            const std::set<size_t>& twins, const WriteRules::Peel& peel);

}  // namespace craggy
