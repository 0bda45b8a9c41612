// With generations, a walk knows where to stop. Without them it goes by date, which is only a
// guess at the order, and stops once it has proof that nothing below can change the answer.
#include "history/reachability.h"

#include "history/generations.h"
#include "runtime/cancel.h"

namespace craggy {
namespace {

constexpr size_t kReadsBeforePreload = 256;

using Colours = uint64_t;
/** Nothing stands for going by date. */
using Order = std::optional<Generations>;

/** Spreads colours from commits to their ancestors. A commit that gains one is visited again. */
class Painter {
 public:
  Painter(Repo& repo, CommitGraph& graph, Order order = std::nullopt, Colours settled = ~Colours{0})
      : repo_(repo), graph_(graph), order_(std::move(order)), settled_(settled) {}

  Colours coloursOf(const Node* node) { return marks_[node].colours; }
  /** Every commit that has a colour. */
  const Nodes& painted() const& { return painted_; }
  Nodes painted() && { return std::move(painted_); }

  void paint(Node* node, Colours colours) {
    Mark& mark = marks_[node];
    if ((mark.colours | colours) == mark.colours) return;
    if (mark.colours == 0) painted_.push_back(node);
    if (mark.isQueued && !isSettled(mark)) unsettled_--;
    mark.colours |= colours;
    if (!isSettled(mark)) unsettled_++;
    if (std::exchange(mark.isQueued, true)) return;
    if (!node->isLoaded()) reads_++;
    graph_.load(repo_, node);
    queue_.push(node, order_ ? order_->of(repo_, node) : node->date);
  }

  /** Goes on while a waiting commit `matters`. `visit` gives the colours for a commit's parents. */
  void spread(const auto& matters, const auto& visit) {
    while (queue_.any([&](Node* node) { return matters(node, coloursOf(node)); })) step(visit);
  }
  /** Goes on while a waiting commit lacks one of the colours that settle it. */
  void settle(const auto& visit) {
    while (unsettled_ > 0) step(visit);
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

  bool isSettled(const Mark& mark) const { return (mark.colours & settled_) == settled_; }

  void step(const auto& visit) {
    checkCancelled();
    if (!order_ && reads_ > kReadsBeforePreload) preloadFurther();
    Node* node = queue_.pop();
    Mark& mark = marks_[node];
    mark.isQueued = false;
    if (!isSettled(mark)) unsettled_--;
    const Colours colours = visit(node, mark.colours);
    for (Node* parent : node->parents()) paint(parent, colours);
  }

  /** A walk that has come far is likely to go a part of that further, which other cores can read.
   */
  void preloadFurther() {
    reads_ = 0;
    const uint64_t now = queue_.topKey();
    const uint64_t further = (std::max(painted_[0]->date, now) - now) / 4;
    preload(repo_, graph_, queue_.values(), now - std::min(now, further));
  }

  Repo& repo_;
  CommitGraph& graph_;
  const Order order_;
  const Colours settled_;
  size_t unsettled_ = 0;
  size_t reads_ = 0;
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

/** If it is to be by date, this reads ahead what the walk will need. */
Order prepare(Repo& repo, CommitGraph& graph, const Nodes& nodes) {
  if (const Generations generations(graph); generations.areCheap(repo, nodes)) return generations;
  uint64_t oldest = UINT64_MAX;
  for (Node* node : nodes) oldest = std::min(oldest, graph.load(repo, node)->date);
  preload(repo, graph, nodes, oldest);
  return std::nullopt;
}

/** Walks all that `from` leads to, down to the lowest candidate if there are generations. */
std::vector<bool> searchDownTo(Repo& repo, CommitGraph& graph, const Nodes& from,
                               const Nodes& candidates, const Order& order) {
  uint64_t floor = UINT64_MAX;
  for (Node* node : candidates) floor = std::min(floor, order ? order->of(repo, node) : 0);
  NodeTable<bool> seen;
  for (Nodes stack = from; !stack.empty();) {
    checkCancelled();
    Node* node = stack.back();
    stack.pop_back();
    if (std::exchange(seen[node], true)) continue;
    if (order && order->of(repo, node) <= floor) continue;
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
  Painter painter(repo, graph);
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
                                        const Order& order) {
  if (order) {
    const auto [low, high] = std::minmax({order->of(repo, left), order->of(repo, right)});
    order->expectDescent(repo, high, low);
  }
  Painter painter(repo, graph, order, kBoth);
  painter.paint(left, kLeft);
  painter.paint(right, kRight);
  painter.settle([](Node*, Colours colours) { return colours; });

  Difference difference;
  Nodes lowest;
  const auto isCommon = [&](Node* node) { return painter.coloursOf(node) == kBoth; };
  for (Node* node : painter.painted()) {
    if (isCommon(node)) continue;
    (painter.coloursOf(node) == kLeft ? difference.left : difference.right).push_back(node);
    if (std::all_of(node->parents().begin(), node->parents().end(), isCommon))
      lowest.push_back(node);
  }
  if (order) return difference;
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
  if (const Order order = prepare(repo, graph, joined(from, candidates)))
    return searchDownTo(repo, graph, from, candidates, order);
  if (candidates.size() < 64) return searchByColour(repo, graph, from, candidates);
  preload(repo, graph, from, 0);
  return searchDownTo(repo, graph, from, candidates, std::nullopt);
}

Difference differenceOf(Repo& repo, CommitGraph& graph, Node* left, Node* right) {
  auto difference = tryDifference(repo, graph, left, right, prepare(repo, graph, {left, right}));
  if (!difference) difference = tryDifference(repo, graph, left, right, Generations(graph));
  return std::move(*difference);
}

std::vector<bool> leadTo(Repo& repo, CommitGraph& graph, const Nodes& tips, Node* target) {
  const Order order = prepare(repo, graph, joined(tips, {target}));
  const uint64_t floor = order ? order->of(repo, target) : 0;
  Painter painter(repo, graph, order);
  painter.paint(target, kRight);
  for (Node* tip : tips) painter.paint(tip, kLeft);
  // No path to the target passes through one of its ancestors.
  painter.spread([&](Node* node, Colours colours) {
    return colours == kLeft && (!order || order->of(repo, node) > floor);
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
  Painter painter(repo, graph, std::nullopt, kBelowCommon);
  painter.paint(one, kLeft);
  for (Node* other : others) painter.paint(other, kRight);
  Nodes common;
  painter.settle([&](Node* node, Colours colours) {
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
  met = std::move(painter).painted();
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
