// The diff of two lists of lines, in which equal lines have been given equal numbers.
#pragma once

#include <span>

#include "diff/line_diff.h"

namespace craggy {

using LineNumbers = std::span<const uint32_t>;

/** In order, and placed as git places them without its indent heuristic. */
std::vector<LineChange> diffSequences(Repo& repo, LineNumbers before, LineNumbers after,
                                      DiffAlgorithm algorithm);

}  // namespace craggy
