// The trees that a search through history will need, in a clone that has left them out.
#pragma once

#include "history/commit_graph.h"
#include "odb/needs.h"

namespace craggy {

/**
 * If a tree is what `needs` lacks, adds those of the newest commits from `tips` on that lack some.
 * It takes more commits each time, so a short search fetches little and a long one seldom.
 */
void addTreesOfHistory(Repo& repo, Needs& needs, CommitGraph& graph, const Nodes& tips);

}  // namespace craggy
