#include "history/commit_graph.h"

#include <utility>

#include "config/config.h"
#include "format/commit_format.h"
#include "odb/object_store.h"
#include "refs/revisions.h"
#include "runtime/cache_budget.h"
#include "runtime/parallel.h"
#include "runtime/repository.h"

namespace craggy {
namespace {

constexpr size_t kParentsPerPage = 1024;
// A node, its share of the table at its emptiest, and a parent or two.
constexpr size_t kBytesPerNode = sizeof(Node) + 6 * sizeof(void*);
// Checking the file costs its size, so a question that a few commits answer does without it.
constexpr int64_t kFileBytesPerRead = 16 << 10;

std::atomic<size_t> memoryLimit = size_t{256} << 20;

struct KeptGraph {
  std::mutex mutex;
  /** It lives while a job uses it, or the budget keeps it. */
  std::weak_ptr<CommitGraph> graph;
  std::vector<platform::FileStamp> fileStamps;
  Kept<CommitGraph> between;
};

/** A walk that is garbage may let go of its graph while the repository closes. */
struct Keeper {
  const std::shared_ptr<KeptGraph> kept = std::make_shared<KeptGraph>();
};

std::vector<platform::FileStamp> stampsOf(const std::vector<std::string>& paths) {
  std::vector<platform::FileStamp> stamps;
  for (const std::string& path : paths) stamps.push_back(platform::stampOf(path));
  return stamps;
}

}  // namespace

void setGraphMemoryLimit(size_t bytes) {
  memoryLimit = bytes;
}

size_t graphMemoryLimit() {
  return memoryLimit;
}

void failCycle(const Node* node) {
  fail(Code::Invalid, Category::Object,
       "history goes in a circle near " + hex(node->oid) + ": check the grafts and replace refs");
}

std::shared_ptr<CommitGraph> CommitGraph::of(Repo& repo) {
  const auto& grafts = graftsOf(repo);
  std::vector<std::string> paths;
  // The file holds the stored parents.
  if (grafts->empty()) paths = GraphFile::locate(ObjectStore::of(repo).objectsDirs());
  if (!paths.empty() && !configBool(repo, "core.commitGraph").value_or(true)) paths.clear();
  auto stamps = stampsOf(paths);

  const auto kept = repo.owner().shared<Keeper>().kept;
  std::shared_ptr<CommitGraph> graph;
  {
    const std::lock_guard lock(kept->mutex);
    graph = kept->graph.lock();
    if (!graph || graph->grafts_ != grafts || kept->fileStamps != stamps)
      kept->graph = graph =
          std::make_shared<CommitGraph>(grafts, std::move(paths), repo.objectFormat());
    kept->fileStamps = std::move(stamps);
  }
  // Each user tells the budget the size as it lets go.
  return {graph.get(), [graph, keeper = std::weak_ptr(kept)](CommitGraph* /*same*/) {
            const auto kept = keeper.lock();
            if (!kept) return;
            std::unique_lock lock(kept->mutex);
            if (kept->graph.lock() != graph) return;
            const size_t bytes = graph->memory();
            if (bytes > memoryLimit) kept->graph.reset();
            lock.unlock();
            kept->between.put(bytes > memoryLimit ? nullptr : graph, bytes);
          }};
}

CommitGraph::CommitGraph(std::shared_ptr<const Grafts> grafts, std::vector<std::string> filePaths,
                         ObjectFormat format)
    : grafts_(std::move(grafts)), filePaths_(std::move(filePaths)), format_(format), table_(256) {
  int64_t size = 0;
  for (const platform::FileStamp& stamp : stampsOf(filePaths_)) size += stamp.size;
  readsBeforeFile_ = size / kFileBytesPerRead;
}

const GraphFile* CommitGraph::uncheckedFile() {
  std::call_once(openOnce_, [this] { ownedFile_ = GraphFile::open(filePaths_, format_); });
  return ownedFile_.get();
}

bool CommitGraph::hasUncheckedFile() {
  return !wasChecked_ && readsBeforeFile_ > 0 && uncheckedFile();
}

void CommitGraph::expectReads(Repo& repo, uint64_t count) {
  if (std::cmp_greater_equal(count, readsBeforeFile_.load())) file(repo);
}

const GraphFile* CommitGraph::file(Repo& repo) {
  if (wasChecked_) return file_;
  const std::lock_guard checking(checking_);
  const GraphFile* opened = uncheckedFile();
  if (wasChecked_ || !opened) {
    wasChecked_ = true;
    return file_;
  }
  std::atomic<bool> isSound = true;
  Nodes places;
  parallelFor(repo, 2, [&](Repo& /*own*/, size_t half) {
    if (!(half == 0 ? opened->hasTrueChecksums() : opened->hasSoundRecords())) isSound = false;
    if (half == 1) places.resize(opened->count());
  });
  if (isSound) {
    const std::lock_guard lock(mutex_);
    byPosition_ = std::move(places);
    for (Node& node : nodes_) {
      const auto position = opened->find(node.oid);
      if (!position) continue;
      node.filePosition = *position;
      byPosition_[*position] = &node;
    }
    file_.store(opened, std::memory_order_release);
  }
  wasChecked_ = true;
  return file_;
}

size_t CommitGraph::memory() const {
  const GraphFile* read = file_.load(std::memory_order_acquire);
  return nodeCount_ * kBytesPerNode + (read ? read->memory() + read->count() * sizeof(void*) : 0);
}

Node* CommitGraph::resolve(Repo& repo, std::string_view revision) {
  // Read from the objects each time: the graph may know a commit that has been pruned since.
  return load(repo, intern(resolveCommit(repo, revision)));
}

Node* CommitGraph::intern(const Oid& oid) {
  const std::lock_guard lock(mutex_);
  return internLocked(oid);
}

Node* CommitGraph::addNode(const Oid& oid) {
  Node& node = nodes_.emplace_back();
  node.oid = oid;
  node.index = nodeCount_++;
  return &node;
}

Node*& CommitGraph::slotFor(const Oid& oid) {
  size_t at = OidHash()(oid) & (table_.size() - 1);
  while (table_[at] && table_[at]->oid != oid) at = (at + 1) & (table_.size() - 1);
  return table_[at];
}

Node* CommitGraph::internAt(const GraphFile& file, uint32_t position) {
  Node*& slot = byPosition_[position];
  if (!slot) {
    file.prefetch(position);
    slot = addNode(file.oidAt(position));
    slot->filePosition.store(position, std::memory_order_relaxed);
  }
  return slot;
}

Node* CommitGraph::internLocked(const Oid& oid) {
  const GraphFile* read = file_.load(std::memory_order_relaxed);
  if (const auto position = read ? read->find(oid) : std::nullopt)
    return internAt(*read, *position);
  if (2 * tableCount_ >= table_.size()) {
    table_ = Nodes(2 * table_.size());
    for (Node& node : nodes_) {
      if (node.filePosition == Node::kNotInFile) slotFor(node.oid) = &node;
    }
  }
  Node*& slot = slotFor(oid);
  if (!slot) {
    slot = addNode(oid);
    tableCount_++;
  }
  return slot;
}

void CommitGraph::publish(Node* node, const Oid& tree, uint64_t date, const Nodes& parents) {
  if (parentPages_.empty() ||
      parentPages_.back().size() + parents.size() > parentPages_.back().capacity()) {
    parentPages_.emplace_back().reserve(std::max(kParentsPerPage, parents.size()));
  }
  Nodes& page = parentPages_.back();
  node->parentList = page.data() + page.size();
  page.insert(page.end(), parents.begin(), parents.end());
  node->parentCount = parents.size();
  node->tree = tree;
  node->date = date;
  node->loaded.store(true, std::memory_order_release);
}

bool CommitGraph::fillFromFile(Repo& repo, Node* node) {
  const GraphFile* read = file_.load(std::memory_order_acquire);
  if (!read && !filePaths_.empty() && readsBeforeFile_-- <= 0) read = file(repo);
  if (!read || node->filePosition == Node::kNotInFile) return false;
  const std::lock_guard lock(mutex_);
  if (node->isLoaded()) return true;
  if (!read->read(node->filePosition, scratchEntry_)) return false;
  scratchParents_.clear();
  for (const uint32_t parent : scratchEntry_.parents) {
    scratchParents_.push_back(internAt(*read, parent));
  }
  publish(node, scratchEntry_.tree, scratchEntry_.date, scratchParents_);
  return true;
}

void CommitGraph::fill(Repo& repo, Node* node, Bytes* bytes) {
  if (fillFromFile(repo, node)) return;
  const Object commit = readObject(repo, node->oid, ObjectType::Commit);
  const CommitLinks links = parseCommit(commit);
  if (bytes) *bytes = commit.data;
  const std::lock_guard lock(mutex_);
  if (node->isLoaded()) return;
  scratchParents_.clear();
  for (const Oid& parent : links.parents) scratchParents_.push_back(internLocked(parent));
  publish(node, links.tree, links.date, scratchParents_);
}

BloomFilter CommitGraph::filterOf(Node* node) const {
  const GraphFile* read = file_.load(std::memory_order_acquire);
  const uint32_t position = node->filePosition;
  return read && position != Node::kNotInFile ? read->filterAt(position) : BloomFilter{};
}

uint64_t CommitGraph::storedGeneration(Node* node) const {
  const GraphFile* read = file_.load(std::memory_order_acquire);
  const uint32_t position = node->filePosition;
  return read && position != Node::kNotInFile ? read->generationAt(position) : 0;
}

uint32_t CommitGraph::storedLevel(Repo& repo, Node* node) {
  const GraphFile* opened = wasChecked_ ? file_.load() : uncheckedFile();
  if (!opened) return 0;
  const auto claimedFor = [opened](const Node* commit) -> uint32_t {
    const uint32_t known = commit->filePosition;
    const auto position = known == Node::kNotInFile ? opened->find(commit->oid) : known;
    return position ? opened->levelAt(*position) : 0;
  };
  const uint32_t level = claimedFor(node);
  if (level == 0) return 0;
  uint32_t highest = 0;
  for (const Node* parent : node->parents()) {
    const uint32_t below = claimedFor(parent);
    highest = std::max(highest, below == 0 ? level : below);
  }
  if (level == highest + 1) return level;
  file(repo);  // If it is damaged, nothing more is taken from it.
  return 0;
}

}  // namespace craggy
