// A commit in the graph, and the containers that walks keep commits in.
#pragma once

#include <algorithm>
#include <array>
#include <atomic>
#include <memory>
#include <span>
#include <vector>

#include "format/oid.h"

namespace craggy {

/** Only `oid` and `index` may be read before `CommitGraph::load`. After it, nothing changes. */
struct Node {
  static constexpr uint32_t kNotInFile = UINT32_MAX;

  Oid oid{};
  Oid tree{};
  /** The number of commits on the longest way down to a root; 0 until it is known. */
  std::atomic<uint32_t> level = 0;
  uint64_t date = 0;
  /** Greater than every ancestor's; 0 until it is known. */
  std::atomic<uint64_t> generation = 0;
  Node* const* parentList = nullptr;
  uint32_t parentCount = 0;
  uint32_t index = 0;
  std::atomic<uint32_t> filePosition = kNotInFile;
  std::atomic<bool> loaded = false;

  std::span<Node* const> parents() const { return {parentList, parentCount}; }
  bool isLoaded() const { return loaded.load(std::memory_order_acquire); }
};

using Nodes = std::vector<Node*>;

/** One job's value for each commit. In pages, so that a short walk of a large graph stays small. */
template <class T>
class NodeTable {
 public:
  T& operator[](const Node* node) {
    const size_t page = node->index / kPageSize;
    if (page >= pages_.size() || !pages_[page]) addPage(page);
    return (*pages_[page])[node->index % kPageSize];
  }
  size_t memory() const { return pages_.size() * kPageSize * sizeof(T); }

 private:
  static constexpr size_t kPageSize = 512;

  void addPage(size_t page) {
    if (page >= pages_.size()) pages_.resize(page + 1);
    pages_[page] = std::make_unique<std::array<T, kPageSize>>();
  }

  std::vector<std::unique_ptr<std::array<T, kPageSize>>> pages_;
};

/** Gives the greatest key first; among equals, what came first. */
template <class T>
class MaxQueue {
 public:
  void push(T value, uint64_t key) {
    heap_.push_back({key, arrivals_++, value});
    std::push_heap(heap_.begin(), heap_.end());
  }
  T pop() {
    std::pop_heap(heap_.begin(), heap_.end());
    const T value = heap_.back().value;
    heap_.pop_back();
    return value;
  }
  bool empty() const { return heap_.empty(); }
  /** In no order. */
  std::vector<T> values() const {
    std::vector<T> all;
    for (const Item& item : heap_) all.push_back(item.value);
    return all;
  }
  uint64_t topKey() const { return heap_.front().key; }

  /** Whether any value passes. It starts where the last one was found, which is mostly at once. */
  bool any(const auto& test) {
    for (size_t tried = 0; tried < heap_.size(); tried++, lastFound_++) {
      if (lastFound_ >= heap_.size()) lastFound_ = 0;
      if (test(heap_[lastFound_].value)) return true;
    }
    return false;
  }

 private:
  struct Item {
    uint64_t key;
    uint64_t arrival;
    T value;
    bool operator<(const Item& other) const {
      return key != other.key ? key < other.key : arrival > other.arrival;
    }
  };
  std::vector<Item> heap_;
  uint64_t arrivals_ = 0;
  size_t lastFound_ = 0;
};

using NodeQueue = MaxQueue<Node*>;

}  // namespace craggy
