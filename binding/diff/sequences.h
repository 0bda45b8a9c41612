// The diff of two lists of lines, in which equal lines have been given equal numbers.
#pragma once

#include <functional>
#include <span>

#include "diff/line_diff.h"

namespace craggy {

using LineNumbers = std::span<const uint32_t>;

/** In order, and placed as git places them without its indent heuristic. `repo` may be null. */
std::vector<LineChange> diffSequences(Repo* repo, LineNumbers before, LineNumbers after,
                                      DiffAlgorithm algorithm);

/** A run of changed lines that means the same wherever it starts, from `first` to `last`. */
struct SlidingRun {
  bool isNew;
  uint32_t size;
  uint32_t first;
  uint32_t last;
};
using RunPlacer = std::function<uint32_t(const SlidingRun&)>;

/** `place` says where such a run starts. Without it, that is `last`. */
std::vector<LineChange> diffByHistogram(Repo* repo, LineNumbers before, LineNumbers after,
                                        const RunPlacer& place);

}  // namespace craggy
