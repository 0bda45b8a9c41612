#include "history/tree_needs.h"

#include <algorithm>
#include <atomic>

#include "runtime/cancel.h"
#include "runtime/repository.h"

namespace craggy {
namespace {

struct TreeAppetite {
  static constexpr size_t kMostCommits = 1 << 16;
  std::atomic<size_t> commits = 256;
};

}  // namespace

void addTreesOfHistory(Repo& repo, Needs& needs, CommitGraph& graph, const Nodes& tips) {
  if (!needs.lacksTree()) return;
  auto& appetite = repo.owner().shared<TreeAppetite>().commits;
  const size_t most = appetite;
  NodeTable<bool> isMet;
  MaxQueue<Node*> queue;
  const auto meet = [&](Node* node) {
    if (!std::exchange(isMet[node], true)) queue.push(node, graph.load(repo, node)->date);
  };
  std::ranges::for_each(tips, meet);
  for (size_t lacking = 0; !queue.empty();) {
    checkCancelled();
    const Node* node = queue.pop();
    if (!needs.addAllTrees(node->tree) && ++lacking == most) {
      appetite = std::min(8 * most, TreeAppetite::kMostCommits);
      return;
    }
    std::ranges::for_each(node->parents(), meet);
  }
}

}  // namespace craggy
