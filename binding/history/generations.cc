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

bool takeGeneration(CommitGraph& graph, Node* node) {
  if (node->generation == 0 && graph.mayHaveFile()) {
    if (const uint64_t stored = graph.storedGeneration(node)) node->generation = stored;
  }
  return node->generation != 0;
}

/** Gives up, and says so, when it would have to load more than `reads` commits. */
bool computeGeneration(Repo& repo, CommitGraph& graph, Node* start, size_t& reads) {
  Nodes path{start};
  while (!path.empty()) {
    Node* node = path.back();
    if (takeGeneration(graph, node)) {
      path.pop_back();
      continue;
    }
    if (!node->isLoaded() && reads-- == 0) return false;
    checkCancelled();
    graph.load(repo, node);
    // As git's corrected dates. The cap leaves room above a date that is absurdly late.
    uint64_t generation = std::clamp<uint64_t>(node->date, 1, uint64_t{1} << 62);
    for (Node* parent : node->parents()) {
      if (!takeGeneration(graph, parent)) {
        path.push_back(parent);
        break;
      }
      generation = std::max(generation, parent->generation + 1);
    }
    if (path.size() > graph.nodeCount()) failCycle(node);
    if (path.back() == node) node->generation = generation;
  }
  return true;
}

}  // namespace

void preload(Repo& repo, CommitGraph& graph, const Nodes& tips, uint64_t sinceDate,
             WalkMeter* meter) {
  if (graph.mayHaveFile()) return;
  Preloader preloader(graph, tips, sinceDate, meter);
  parallelFor(repo, platform::coreCount(), [&](Repo& own, size_t) { preloader.work(own); });
  checkCancelled();
}

uint64_t generationOf(Repo& repo, CommitGraph& graph, Node* node) {
  if (node->generation != 0) return node->generation;
  // The file comes first, since its numbers and ours must not be mixed for the commits in it.
  if (!graph.file()) preload(repo, graph, {node}, 0);
  size_t reads = SIZE_MAX;
  computeGeneration(repo, graph, node, reads);
  return node->generation;
}

bool hasCheapGenerations(Repo& repo, CommitGraph& graph, const Nodes& nodes) {
  size_t reads = graph.file() ? kReadsAboveFile : 0;
  return std::all_of(nodes.begin(), nodes.end(), [&](Node* node) {
    return node->generation != 0 || computeGeneration(repo, graph, node, reads);
  });
}

}  // namespace craggy
