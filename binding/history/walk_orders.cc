#include "history/walk_orders.h"

#include <charconv>

#include "format/lines.h"
#include "history/generations.h"
#include "odb/objects.h"
#include "runtime/cancel.h"

namespace craggy {
namespace {

/** Newest first among the commits met so far. It reads no further than it has given. */
class NewestFirst final : public WalkOrder {
 public:
  explicit NewestFirst(WalkState& state) : state_(state) {
    for (Node* tip : state.tips) queue_.push(tip, tip->date);
  }

  Node* next(Repo& repo) override {
    while (!queue_.empty()) {
      Node* node = queue_.pop();
      if (node->date < state_.options.since) continue;
      for (Node* parent : state_.expand(repo, node)) queue_.push(parent, parent->date);
      return node;
    }
    return nullptr;
  }

 private:
  WalkState& state_;
  NodeQueue queue_;
};

/** Zero if the commit does not say. */
uint64_t authorDateOf(Repo& repo, const Node* node) {
  checkCancelled();
  const Object commit = readObject(repo, node->oid, ObjectType::Commit);
  std::string_view rest = commit.data.view();
  for (std::string_view line = takeLine(rest); !line.empty(); line = takeLine(rest)) {
    if (!line.starts_with("author ")) continue;
    const std::string_view date = trimmed(line.substr(line.rfind('>') + 1));
    uint64_t seconds = 0;
    std::from_chars(date.data(), date.data() + date.size(), seconds);
    return seconds;
  }
  return 0;
}

/** The commits whose children have all come: the newest first, or else the last one added. */
class Ready {
 public:
  using DateOf = std::function<uint64_t(const Node*)>;
  /** `dateOf` takes the place of the committer's date. */
  explicit Ready(const WalkOptions& options, DateOf dateOf = nullptr)
      : byDate_(options.sort != "topo"), dateOf_(std::move(dateOf)) {}

  /** Either way, the first of them comes first among equals. */
  void start(Nodes tips) {
    if (!byDate_) std::reverse(tips.begin(), tips.end());
    for (Node* tip : tips) add(tip);
  }
  void add(Node* node) {
    queue_.push(node, dateOf_ ? dateOf_(node) : byDate_ ? node->date : added_++);
  }
  Node* take() { return queue_.empty() ? nullptr : queue_.pop(); }

 private:
  const bool byDate_;
  const DateOf dateOf_;
  NodeQueue queue_;
  uint64_t added_ = 0;
};

/** Finds every commit before it gives one, since a later one may hide it or have to come first. */
class Listed final : public WalkOrder {
 public:
  Listed(Repo& repo, WalkState& state) : state_(state) {
    const WalkOptions& options = state.options;
    if (!state.hasHiddenTips && !options.firstParent &&
        (options.paths.empty() || *options.follow)) {
      preload(repo, *state.graph, state.tips, options.since, &state.meter);
    }
    collect(repo);
    if (options.ancestryPath) state.keepAncestryPath(repo, list_);
    if (options.sort) sort(repo);
  }

  Node* next(Repo& /*repo*/) override { return given_ < list_.size() ? list_[given_++] : nullptr; }

 private:
  void collect(Repo& repo) {
    // Git goes this far into hidden history, in case skewed dates have more to hide.
    constexpr int kSlack = 5;
    int slack = kSlack;
    NodeQueue queue;
    for (Node* tip : state_.tips) queue.push(tip, tip->date);
    while (!queue.empty() && slack > 0) {
      checkCancelled();
      Node* node = queue.pop();
      WalkState::Mark& mark = state_.marks[node];
      if (node->date < state_.options.since) mark.isHidden = true;
      for (Node* parent : state_.expand(repo, node)) queue.push(parent, parent->date);
      if (!mark.isHidden) {
        if (node->date <= state_.options.until) list_.push_back(node);
        continue;
      }
      state_.hideParents(node);
      const bool mayHideListed =
          !list_.empty() && !queue.empty() && list_.back()->date <= queue.topKey();
      const auto isVisible = [this](Node* waiting) { return !state_.marks[waiting].isHidden; };
      slack = mayHideListed || queue.any(isVisible) ? kSlack : slack - 1;
    }
  }

  void sort(Repo& repo) {
    for (Node* node : list_) {
      state_.marks[node].isCounted = true;
      for (Node* parent : state_.parentsOf(node)) state_.marks[parent].waitsFor++;
    }
    std::erase_if(list_, [this](Node* node) { return state_.marks[node].waitsFor > 0; });
    const Ready::DateOf byAuthor = [&](const Node* node) { return authorDateOf(repo, node); };
    Ready ready(state_.options, state_.options.sort == "authorDate" ? byAuthor : nullptr);
    ready.start(std::exchange(list_, {}));
    while (Node* node = ready.take()) {
      list_.push_back(node);
      for (Node* parent : state_.parentsOf(node)) {
        WalkState::Mark& mark = state_.marks[parent];
        if (--mark.waitsFor == 0 && mark.isCounted) ready.add(parent);
      }
    }
  }

  WalkState& state_;
  Nodes list_;
  size_t given_ = 0;
};

/** Sorts as it goes: a commit's children are all known once higher generations have been seen. */
class SortedByGeneration final : public WalkOrder {
 public:
  SortedByGeneration(Repo& repo, WalkState& state, Generations generations)
      : state_(state), generations_(generations), ready_(state.options) {
    uint64_t lowest = UINT64_MAX;
    for (Node* tip : state.tips) lowest = std::min(lowest, meet(repo, tip));
    countChildrenDownTo(repo, lowest);
    Nodes tips = state.tips;
    std::erase_if(tips, [&](Node* tip) { return state.marks[tip].waitsFor > 0; });
    ready_.start(std::move(tips));
  }

  Node* next(Repo& repo) override {
    Node* node = ready_.take();
    if (!node || state_.marks[node].isHidden) return node;
    for (Node* parent : state_.followedParentsOf(node)) {
      if (state_.marks[parent].isHidden) continue;
      countChildrenDownTo(repo, generations_.of(repo, parent));
      if (--state_.marks[parent].waitsFor == 0) ready_.add(parent);
    }
    return node;
  }

 private:
  uint64_t meet(Repo& repo, Node* node) {
    const uint64_t generation = generations_.of(repo, state_.parse(repo, node));
    if (!state_.marks[node].isCounted) unseen_.push(node, generation);
    state_.marks[node].isCounted = true;
    return generation;
  }

  void countChildrenDownTo(Repo& repo, uint64_t generation) {
    if (!unseen_.empty()) generations_.expectDescent(repo, unseen_.topKey(), generation);
    while (!unseen_.empty() && unseen_.topKey() >= generation) {
      checkCancelled();
      Node* node = unseen_.pop();
      WalkState::Mark& mark = state_.marks[node];
      if (node->date < state_.options.since) mark.isHidden = true;
      state_.expand(repo, node);
      for (Node* parent : mark.isHidden ? state_.parentsOf(node) : state_.followedParentsOf(node)) {
        meet(repo, parent);
        state_.marks[parent].waitsFor++;
      }
    }
  }

  WalkState& state_;
  const Generations generations_;
  Ready ready_;
  NodeQueue unseen_;
};

}  // namespace

std::unique_ptr<WalkOrder> orderFor(Repo& repo, WalkState& state) {
  for (Node* tip : state.tips) {
    if (state.marks[tip].isHidden) state.hideParents(tip);
  }
  const bool sorts = state.options.sort.has_value();
  const bool needsAll = state.options.ancestryPath || state.options.sort == "authorDate";
  if (sorts && !needsAll) {
    // What is known to be hidden when a merge is simplified depends on the order, which is git's.
    const bool hides = state.hasHiddenTips || state.options.since > 0;
    const Generations generations(*state.graph, hides && !state.options.paths.empty());
    if (generations.haveFile(repo))
      return std::make_unique<SortedByGeneration>(repo, state, generations);
  }
  if (sorts || state.hasHiddenTips) return std::make_unique<Listed>(repo, state);
  return std::make_unique<NewestFirst>(state);
}

}  // namespace craggy
