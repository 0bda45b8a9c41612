#include "history/generations.h"

#include <condition_variable>

#include "libgit2/status.h"
#include "platform/error.h"
#include "platform/platform.h"
#include "runtime/cancel.h"
#include "runtime/parallel.h"

namespace craggy {
namespace {

/** Beyond this many commits newer than the file, asking for generations is not worth it. */
constexpr size_t kReadsAboveFile = 1000;

/** Each thread follows a chain of first parents, and leaves the other parents for any thread. */
class Preloader {
 public:
  Preloader(CommitGraph& graph, const Nodes& tips, uint64_t sinceDate, WalkMeter* meter)
      : graph_(graph), sinceDate_(sinceDate), meter_(meter) {
    for (Node* tip : tips) {
      if (!std::exchange(taken_[tip], true)) waiting_.push_back(tip);
    }
  }

  void work(Repo& repo) {
    std::unique_lock lock(mutex_);
    for (;;) {
      changed_.wait(lock, [this] { return !waiting_.empty() || busy_ == 0; });
      if (waiting_.empty()) return;
      Node* node = waiting_.back();
      waiting_.pop_back();
      busy_++;
      while (node) node = step(repo, node, lock);
      if (--busy_ == 0) changed_.notify_all();
    }
  }

 private:
  Node* step(Repo& repo, Node* node, std::unique_lock<std::mutex>& lock) {
    if (!node->isLoaded()) {
      lock.unlock();
      try {
        checkCancelled();
        graph_.load(repo, node);
      } catch (...) {
        clearErrors();
      }
      lock.lock();
    }
    if (!node->isLoaded() || node->date < sinceDate_ || node->generation != 0) return nullptr;
    if (meter_) meter_->reach(++steps_);
    Node* next = nullptr;
    for (Node* parent : node->parents()) {
      if (std::exchange(taken_[parent], true)) continue;
      if (!next) {
        next = parent;
      } else {
        waiting_.push_back(parent);
        changed_.notify_one();
      }
    }
    return next;
  }

  CommitGraph& graph_;
  const uint64_t sinceDate_;
  WalkMeter* const meter_;
  size_t steps_ = 0;
  std::mutex mutex_;
  std::condition_variable changed_;
  NodeTable<bool> taken_;
  Nodes waiting_;
  size_t busy_ = 0;
};

}  // namespace

void preload(Repo& repo, CommitGraph& graph, const Nodes& tips, uint64_t sinceDate,
             WalkMeter* meter) {
  if (graph.mayHaveFile()) return;
  Preloader preloader(graph, tips, sinceDate, meter);
  parallelFor(repo, platform::coreCount(), [&](Repo& own, size_t) { preloader.work(own); });
  checkCancelled();
}

bool Generations::takeStored(Repo& repo, Node* node) const {
  if (known(node) != 0) return true;
  if (!byLevel_) {
    if (const uint64_t stored = graph_.storedGeneration(node)) node->generation = stored;
  } else if (const uint32_t stored = node->isLoaded() ? graph_.storedLevel(repo, node) : 0) {
    node->level = stored;
  }
  return known(node) != 0;
}

/** Gives up, and says so, when it would have to load more than `reads` commits. */
bool Generations::compute(Repo& repo, Node* start, size_t& reads) const {
  if (takeStored(repo, start)) return true;
  Nodes path{start};
  while (!path.empty()) {
    Node* node = path.back();
    if (!node->isLoaded() && reads-- == 0) return false;
    checkCancelled();
    if (takeStored(repo, graph_.load(repo, node))) {
      path.pop_back();
      continue;
    }
    // The cap leaves room above a date that is absurdly late.
    uint64_t number = byLevel_ ? 1 : std::clamp<uint64_t>(node->date, 1, uint64_t{1} << 62);
    for (Node* parent : node->parents()) {
      if (!takeStored(repo, parent)) {
        path.push_back(parent);
        break;
      }
      number = std::max(number, known(parent) + 1);
    }
    if (path.size() > graph_.nodeCount()) failCycle(node);
    if (path.back() != node) continue;
    if (byLevel_) {
      node->level = number;
    } else {
      node->generation = number;
    }
  }
  return true;
}

uint64_t Generations::of(Repo& repo, Node* node) const {
  if (const uint64_t number = known(node)) return number;
  // The file comes first, since its numbers and ours must not be mixed for the commits in it.
  if (!haveFile(repo)) preload(repo, graph_, {node}, 0);
  size_t reads = SIZE_MAX;
  compute(repo, node, reads);
  return known(node);
}

void Generations::expectDescent(Repo& repo, uint64_t from, uint64_t to) const {
  // There is a commit on each level between.
  if (byLevel_ && from > to) graph_.expectReads(repo, from - to);
}

bool Generations::areCheap(Repo& repo, const Nodes& nodes) const {
  size_t reads = haveFile(repo) ? kReadsAboveFile : 0;
  return std::ranges::all_of(nodes, [&](Node* node) { return compute(repo, node, reads); });
}

}  // namespace craggy
