// Follows each line of a file back to the commit that wrote it.
#pragma once

#include <vector>

#include "history/origins.h"
#include "history/progress.h"

namespace craggy {

struct BlamedRun {
  LineRun run;
  const Origin* origin;
};

/** Where the lines in `start` end up, in the order of the blamed file, with neighbours joined. */
std::vector<BlamedRun> traceLines(Repo& repo, CommitGraph& graph, Origins& origins, Origin* start,
                                  const LineDiffOptions& options, Reporter<StepProgress>& progress);

}  // namespace craggy
