// Generation numbers, which order commits by ancestry whatever their dates say.
#pragma once

#include "history/commit_graph.h"
#include "history/progress.h"

namespace craggy {

/** Loads, on all spare cores, the ancestors of `tips` back to a date. Errors wait for a walk. */
void preload(Repo& repo, CommitGraph& graph, const Nodes& tips, uint64_t sinceDate,
             WalkMeter* meter = nullptr);

/**
 * One search's numbers, each greater than those of the commit's ancestors. They are git's corrected
 * dates, which a commit-graph file gives only once all of it is checked. Until then they are
 * levels, which can be checked one by one, so that a short search does not pay for a long history.
 */
class Generations {
 public:
  explicit Generations(CommitGraph& graph, bool needsDates = false)
      : graph_(graph), byLevel_(!needsDates && graph.hasUncheckedFile()) {}

  /** Without a commit-graph file, the first call reads all the commit's history. */
  uint64_t of(Repo& repo, Node* node) const;
  /** Whether these commits' numbers can be had with little or no reading of objects. */
  bool areCheap(Repo& repo, const Nodes& nodes) const;
  bool haveFile(Repo& repo) const { return byLevel_ || graph_.file(repo); }
  /** Says that a search is about to go down from one number to another. */
  void expectDescent(Repo& repo, uint64_t from, uint64_t to) const;

 private:
  uint64_t known(const Node* node) const {
    return byLevel_ ? node->level.load() : node->generation.load();
  }
  bool takeStored(Repo& repo, Node* node) const;
  bool compute(Repo& repo, Node* start, size_t& reads) const;

  CommitGraph& graph_;
  const bool byLevel_;
};

}  // namespace craggy
