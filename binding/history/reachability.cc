// With generations, a walk knows where to stop. Without them it goes by date, which is only a
// guess at the order, and stops once it has proof that nothing below can change the answer.
#include "history/reachability.h"

#include "history/generations.h"
#include "runtime/cancel.h"

namespace craggy {
namespace {

using Colours = uint64_t;

/** Spreads colours from commits to their ancestors. A commit that gains one is visited again. */
class Painter {
 public:
  Painter(Repo& repo, CommitGraph& graph, bool byGeneration)
      : repo_(repo), graph_(graph), byGeneration_(byGeneration) {}

  Colours coloursOf(const Node* node) { return marks_[node].colours; }
  /** Every commit that has a colour. */
  const Nodes& painted() const { return painted_; }

  void paint(Node* node, Colours colours) {
    Mark& mark = marks_[node];
    if ((mark.colours | colours) == mark.colours) return;
    if (mark.colours == 0) painted_.push_back(node);
    mark.colours |= colours;
    if (std::exchange(mark.isQueued, true)) return;
    graph_.load(repo_, node);
    queue_.push(node, byGeneration_ ? generationOf(repo_, graph_, node) : node->date);
  }

  /** Goes on while a waiting commit `matters`. `visit` gives the colours for a commit's parents. */
  void spread(const auto& matters, const auto& visit) {
    while (queue_.any([&](Node* node) { return matters(node, coloursOf(node)); })) {
      checkCancelled();
      Node* node = queue_.pop();
      marks_[node].isQueued = false;
      const Colours colours = visit(node, coloursOf(node));
      for (Node* parent : node->parents()) paint(parent, colours);
    }
  }
  void spread(const auto& matters) {
    spread(matters, [](Node*, Colours colours) { return colours; });
  }

  Nodes takeWaiting() {
    Nodes waiting;
    while (!queue_.empty()) waiting.push_back(queue_.pop());
    return waiting;
  }

 private:
  struct Mark {
    Colours colours;
    bool isQueued;
  };
  Repo& repo_;
  CommitGraph& graph_;
  const bool byGeneration_;
  NodeTable<Mark> marks_;
  NodeQueue queue_;
  Nodes painted_;
};

constexpr Colours kLeft = 1;
constexpr Colours kRight = 2;
constexpr Colours kBoth = kLeft | kRight;

Nodes joined(Nodes nodes, const Nodes& more) {
  nodes.insert(nodes.end(), more.begin(), more.end());
  return nodes;
}

/** Whether to go by generation. If not, this reads ahead what a walk by date will need. */
bool prepare(Repo& repo, CommitGraph& graph, const Nodes& nodes) {
  if (hasCheapGenerations(repo, graph, nodes)) return true;
  uint64_t oldest = UINT64_MAX;
  for (Node* node : nodes) oldest = std::min(oldest, graph.load(repo, node)->date);
  preload(repo, graph, nodes, oldest);
  return false;
}

/** Walks all that `from` leads to, down to a generation if there is one to go by. */
std::vector<bool> searchDownTo(Repo& repo, CommitGraph& graph, const Nodes& from,
                               const Nodes& candidates, uint64_t floor) {
  NodeTable<bool> seen;
  for (Nodes stack = from; !stack.empty();) {
    checkCancelled();
    Node* node = stack.back();
    stack.pop_back();
    if (std::exchange(seen[node], true)) continue;
    if (floor != 0 && generationOf(repo, graph, node) <= floor) continue;
    for (Node* parent : graph.load(repo, node)->parents()) stack.push_back(parent);
  }
  std::vector<bool> reached;
  for (Node* candidate : candidates) reached.push_back(seen[candidate]);
  return reached;
}

/** Each candidate has a colour. An ancestor of all that are still sought cannot lead to one. */
std::vector<bool> searchByColour(Repo& repo, CommitGraph& graph, const Nodes& from,
                                 const Nodes& candidates) {
  constexpr Colours kReached = Colours{1} << 63;
  Painter painter(repo, graph, false);
  NodeTable<Colours> own;
  Colours sought = 0;
  for (size_t i = 0; i < candidates.size(); i++) {
    own[candidates[i]] |= Colours{1} << i;
    sought |= Colours{1} << i;
    painter.paint(candidates[i], Colours{1} << i);
  }
  for (Node* node : from) painter.paint(node, kReached);
  const auto matters = [&](Node* node, Colours colours) {
    if ((colours & kReached) == 0) return false;
    sought &= ~own[node];
    return (sought & ~colours) != 0;
  };
  painter.spread(matters, [&](Node* node, Colours colours) {
    matters(node, colours);
    return colours;
  });
  std::vector<bool> reached;
  for (Node* candidate : candidates) reached.push_back(painter.coloursOf(candidate) & kReached);
  return reached;
}

/** Nothing if it went by date, and a commit that it took for one side's belongs to both. */
std::optional<Difference> tryDifference(Repo& repo, CommitGraph& graph, Node* left, Node* right,
                                        bool byGeneration) {
  Painter painter(repo, graph, byGeneration);
  painter.paint(left, kLeft);
  painter.paint(right, kRight);
  painter.spread([](Node*, Colours colours) { return colours != kBoth; });

  Difference difference;
  Nodes lowest;
  const auto isCommon = [&](Node* node) { return painter.coloursOf(node) == kBoth; };
  for (Node* node : painter.painted()) {
    if (isCommon(node)) continue;
    (painter.coloursOf(node) == kLeft ? difference.left : difference.right).push_back(node);
    if (std::all_of(node->parents().begin(), node->parents().end(), isCommon))
      lowest.push_back(node);
  }
  if (byGeneration) return difference;
  const auto reached = areReachable(repo, graph, painter.takeWaiting(), lowest);
  if (std::find(reached.begin(), reached.end(), true) != reached.end()) return std::nullopt;
  return difference;
}

Node* loadCommit(Repo& repo, CommitGraph& graph, const Oid& oid) {
  return graph.load(repo, graph.intern(oid));
}

}  // namespace

std::vector<bool> areReachable(Repo& repo, CommitGraph& graph, const Nodes& from,
                               const Nodes& candidates) {
  if (from.empty() || candidates.empty()) return std::vector<bool>(candidates.size());
  if (prepare(repo, graph, joined(from, candidates))) {
    uint64_t floor = UINT64_MAX;
    for (Node* candidate : candidates) floor = std::min<uint64_t>(floor, candidate->generation);
    return searchDownTo(repo, graph, from, candidates, floor);
  }
  if (candidates.size() < 64) return searchByColour(repo, graph, from, candidates);
  preload(repo, graph, from, 0);
  return searchDownTo(repo, graph, from, candidates, 0);
}

Difference differenceOf(Repo& repo, CommitGraph& graph, Node* left, Node* right) {
  auto difference = tryDifference(repo, graph, left, right, prepare(repo, graph, {left, right}));
  if (!difference) difference = tryDifference(repo, graph, left, right, true);
  return std::move(*difference);
}

std::vector<bool> leadTo(Repo& repo, CommitGraph& graph, const Nodes& tips, Node* target) {
  const bool byGeneration = prepare(repo, graph, joined(tips, {target}));
  Painter painter(repo, graph, byGeneration);
  painter.paint(target, kRight);
  for (Node* tip : tips) painter.paint(tip, kLeft);
  // No path to the target passes through one of its ancestors.
  painter.spread([&](Node* node, Colours colours) {
    return colours == kLeft && (!byGeneration || node->generation > target->generation);
  });

  NodeTable<Nodes> children;
  for (Node* node : painter.painted()) {
    if (painter.coloursOf(node) != kLeft) continue;
    for (Node* parent : node->parents()) children[parent].push_back(node);
  }
  NodeTable<bool> leads;
  for (Nodes stack{target}; !stack.empty();) {
    Node* node = stack.back();
    stack.pop_back();
    if (!std::exchange(leads[node], true)) stack = joined(std::move(stack), children[node]);
  }
  std::vector<bool> result;
  for (Node* tip : tips) result.push_back(leads[tip]);
  return result;
}

Nodes mergeBases(Repo& repo, CommitGraph& graph, Node* one, const Nodes& others, Nodes& met) {
  constexpr Colours kBelowCommon = 4;
  // By date even where there are generations, so that the order of equals does not depend on it.
  Painter painter(repo, graph, false);
  painter.paint(one, kLeft);
  for (Node* other : others) painter.paint(other, kRight);
  Nodes common;
  painter.spread([](Node*, Colours colours) { return (colours & kBelowCommon) == 0; },
                 [&](Node* node, Colours colours) {
                   if (colours != kBoth) return colours;
                   common.push_back(node);
                   return colours | kBelowCommon;
                 });
  std::erase_if(common, [&](Node* node) { return painter.coloursOf(node) != kBoth; });
  std::stable_sort(common.begin(), common.end(),
                   [](Node* a, Node* b) { return a->date > b->date; });

  Nodes parents;
  for (Node* node : common) {
    if (common.size() > 1)
      parents.insert(parents.end(), node->parents().begin(), node->parents().end());
  }
  const auto isBelowAnother = areReachable(repo, graph, parents, common);
  Nodes bases;
  for (size_t i = 0; i < common.size(); i++) {
    if (!isBelowAnother[i]) bases.push_back(common[i]);
  }
  met = painter.painted();
  return bases;
}

std::vector<Oid> mergeBases(Repo& repo, const Oid& one, const std::vector<Oid>& others) {
  const auto graph = CommitGraph::of(repo);
  Nodes nodes;
  for (const Oid& other : others) nodes.push_back(graph->intern(other));
  Nodes met;
  std::vector<Oid> bases;
  for (const Node* base : mergeBases(repo, *graph, graph->intern(one), nodes, met))
    bases.push_back(base->oid);
  return bases;
}

bool isAncestor(Repo& repo, const Oid& ancestor, const Oid& descendant) {
  const auto graph = CommitGraph::of(repo);
  return areReachable(repo, *graph, {loadCommit(repo, *graph, descendant)},
                      {loadCommit(repo, *graph, ancestor)})[0];
}

AheadBehind aheadBehind(Repo& repo, const Oid& local, const Oid& upstream) {
  const auto graph = CommitGraph::of(repo);
  const Difference difference = differenceOf(repo, *graph, loadCommit(repo, *graph, local),
                                             loadCommit(repo, *graph, upstream));
  return {difference.left.size(), difference.right.size()};
}

}  // namespace craggy
