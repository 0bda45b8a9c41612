// Follows each line of a file back to the commit that wrote it.
#pragma once

#include <unordered_set>
#include <vector>

#include "history/origins.h"
#include "history/progress.h"

namespace craggy {

struct BlamedRun {
  LineRun run;
  const Origin* origin;
};

struct BlameRules {
  LineDiffOptions diff;
  /** The commits that pass on the lines which they changed, too. */
  std::unordered_set<Oid, OidHash> ignored;
  bool textconv = false;
};

/** The text whose lines are blamed. */
Bytes readOrigin(Repo& repo, const Origin& origin, const BlameRules& rules);

/** Takes from `runs` the lines that `changes` leave alone, and gives them in the old numbering. */
std::vector<LineRun> takeUnchanged(std::vector<LineRun>& runs,
                                   const std::vector<LineChange>& changes);

/** Where the lines in `start` end up, in the order of the blamed file, with neighbours joined. */
std::vector<BlamedRun> traceLines(Repo& repo, CommitGraph& graph, Origins& origins, Origin* start,
                                  const BlameRules& rules, Reporter<StepProgress>& progress);

}  // namespace craggy
