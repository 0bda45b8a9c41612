// How a diff is made and printed: its options, or else the `diff.*` settings, or else git's
// defaults.
#pragma once

#include "diff/deltas.h"
#include "diff/line_diff.h"
#include "odb/size_limit.h"

namespace craggy {

/** One serves all the threads of a job. */
struct PatchStyle {
  size_t idDigits = 7;
  bool escapesHighBytes = true;
  /** Finds the numbers of lines, and leaves `Delta::text` with only its first line. */
  bool onlyCounts = false;
  std::string oldPrefix = "a/";
  std::string newPrefix = "b/";
  uint32_t contextLines = 3;
  uint32_t interhunkLines = 0;
  DiffAlgorithm algorithm = DiffAlgorithm::myers;
  /** Whether a driver's algorithm beats this one. */
  bool yieldsToDriver = false;
  bool indentHeuristic = true;
  bool leavesEmptyLinesBare = false;
  /** A larger file is binary. */
  int64_t largestText = kLargestRead;
};

/** `repo` may be null. */
PatchStyle patchStyleOf(Repo* repo, const DiffOptions& options, bool onlyCounts = false);

/** After `arrangeDeltas`: `diff.orderFile`, and the submodules that the settings hide. */
void selectAsConfigured(Repo& repo, Deltas& deltas, const DiffOptions& options);

}  // namespace craggy
