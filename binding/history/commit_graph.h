// What history needs of each commit, kept between calls and shared by a repository's threads.
#pragma once

#include <deque>
#include <memory>
#include <mutex>

#include "history/graph_file.h"
#include "history/node.h"
#include "odb/grafts.h"

namespace craggy {

/** A commit never changes, so the graph only grows. Other grafts or files get another graph. */
class CommitGraph {
 public:
  /** The repository's graph as of now. Nodes are valid for as long as the pointer is kept. */
  static std::shared_ptr<CommitGraph> of(Repo& repo);

  CommitGraph(std::shared_ptr<const Grafts> grafts, std::vector<std::string> filePaths,
              ObjectFormat format);

  /** The loaded node of the commit that a revision names. */
  Node* resolve(Repo& repo, std::string_view revision);
  /** The node for an id, which may not be loaded yet. */
  Node* intern(const Oid& oid);

  /** Fills the node in. If that takes reading the commit, its bytes go to `bytes`. */
  Node* load(Repo& repo, Node* node, Bytes* bytes = nullptr) {
    if (!node->isLoaded()) fill(repo, node, bytes);
    return node;
  }

  /** git's commit-graph, if there is a sound one. All of it is checked now, unless it was before.
   */
  const GraphFile* file(Repo& repo);
  /** Whether there is a file that has not been worth checking so far. */
  bool hasUncheckedFile();
  /** Checks the file now, if it would come to that within so many commits. */
  void expectReads(Repo& repo, uint64_t count);
  /** Whether there is a file, sound or not. */
  bool mayHaveFile() const { return !filePaths_.empty(); }
  BloomFilter filterOf(Node* node) const;
  /** The generation that the file gives, or 0. */
  uint64_t storedGeneration(Node* node) const;
  /**
   * The level that the file gives a loaded node, or 0. This needs no check of the whole file: the
   * level counts only if it is one more than the highest of the commit's true parents.
   */
  uint32_t storedLevel(Repo& repo, Node* node);

  size_t nodeCount() const { return nodeCount_; }
  size_t memory() const;

 private:
  void fill(Repo& repo, Node* node, Bytes* bytes);
  bool fillFromFile(Repo& repo, Node* node);
  const GraphFile* uncheckedFile();
  Node* internLocked(const Oid& oid);
  Node* internAt(const GraphFile& file, uint32_t position);
  Node* addNode(const Oid& oid);
  Node*& slotFor(const Oid& oid);
  void publish(Node* node, const Oid& tree, uint64_t date, const Nodes& parents);

  const std::shared_ptr<const Grafts> grafts_;
  const std::vector<std::string> filePaths_;
  const ObjectFormat format_;
  std::atomic<int64_t> readsBeforeFile_;
  std::once_flag openOnce_;
  std::unique_ptr<GraphFile> ownedFile_;
  std::mutex checking_;
  std::atomic<bool> wasChecked_ = false;
  /** Once it has passed. */
  std::atomic<const GraphFile*> file_ = nullptr;

  std::mutex mutex_;
  std::deque<Node> nodes_;
  std::atomic<size_t> nodeCount_ = 0;
  /** The nodes that the file has, by their place in it. */
  Nodes byPosition_;
  /** The others. Open addressing, at most half full. */
  Nodes table_;
  size_t tableCount_ = 0;
  std::vector<Nodes> parentPages_;
  GraphFile::Entry scratchEntry_;
  Nodes scratchParents_;
};

/** The most that one repository keeps between calls, in bytes. A running call may use more. */
void setGraphMemoryLimit(size_t bytes);
size_t graphMemoryLimit();

/** For loops that only a cycle can keep going for more steps than there are commits. */
[[noreturn]] void failCycle(const Node* node);

}  // namespace craggy
