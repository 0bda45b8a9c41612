// Which old line a changed line most likely was, for the commits that blame is told to ignore.
#pragma once

#include <map>
#include <string_view>
#include <vector>

#include "libgit2/hunks.h"

namespace craggy {

/**
 * `wanted` lists, in order, the new lines to ask about. The result maps them to old lines, and
 * lacks those that resemble none. Lines count from 0.
 */
std::map<uint32_t, uint32_t> likelyOldLines(std::string_view before, std::string_view after,
                                            const std::vector<LineChange>& changes,
                                            const std::vector<uint32_t>& wanted);

}  // namespace craggy
