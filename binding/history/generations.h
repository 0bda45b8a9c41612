// Generation numbers, which order commits by ancestry whatever their dates say.
#pragma once

#include "history/commit_graph.h"
#include "history/progress.h"

namespace craggy {

/** Loads, on all spare cores, the ancestors of `tips` back to a date. Errors wait for a walk. */
void preload(Repo& repo, CommitGraph& graph, const Nodes& tips, uint64_t sinceDate,
             WalkMeter* meter = nullptr);

/** The commit's generation. Without a commit-graph file, the first call reads all its history. */
uint64_t generationOf(Repo& repo, CommitGraph& graph, Node* node);

/** Whether these commits' generations can be had with little or no reading of objects. */
bool hasCheapGenerations(Repo& repo, CommitGraph& graph, const Nodes& nodes);

}  // namespace craggy
