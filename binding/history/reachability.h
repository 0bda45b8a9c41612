// Which commits lead to which. Every answer is exact, however skewed the dates are.
#pragma once

#include <optional>
#include <vector>

#include "history/commit_graph.h"

namespace craggy {

/** The best common ancestors of `one` and a merge of all `others`, newest first. */
std::vector<Oid> mergeBases(Repo& repo, const Oid& one, const std::vector<Oid>& others);
/** The same on nodes. `met` gets every commit that the search looked at. */
Nodes mergeBases(Repo& repo, CommitGraph& graph, Node* one, const Nodes& others, Nodes& met);

/** A commit counts as its own ancestor. */
bool isAncestor(Repo& repo, const Oid& ancestor, const Oid& descendant);

struct AheadBehind {
  size_t ahead = 0;
  size_t behind = 0;

  void describe(auto& field) {
    field("ahead", ahead);
    field("behind", behind);
  }
};
AheadBehind aheadBehind(Repo& repo, const Oid& local, const Oid& upstream);

/** The commits that only `left` leads to, and those that only `right` does. */
struct Difference {
  Nodes left;
  Nodes right;
};
Difference differenceOf(Repo& repo, CommitGraph& graph, Node* left, Node* right);

/** For each candidate, whether it is one of `from` or an ancestor of one. */
std::vector<bool> areReachable(Repo& repo, CommitGraph& graph, const Nodes& from,
                               const Nodes& candidates);

/** For each tip, whether `target` is that tip or an ancestor of it. */
std::vector<bool> leadTo(Repo& repo, CommitGraph& graph, const Nodes& tips, Node* target);

}  // namespace craggy
