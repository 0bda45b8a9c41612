// Makes a commit-graph file for all that the references reach. See gitformat-commit-graph(5).
#include <set>

#include "config/config.h"
#include "format/chunks.h"
#include "history/generations.h"
#include "history/graph_format.h"
#include "history/graph_storing.h"
#include "history/progress.h"
#include "history/ref_commit.h"
#include "history/tree_changes.h"
#include "odb/needs.h"
#include "odb/object_store.h"
#include "runtime/exports.h"
#include "runtime/parallel.h"

namespace craggy {
namespace {

// git's own settings, so that it can add layers to our file.
constexpr uint32_t kWrittenFilterVersion = 1;
constexpr uint32_t kHashesPerPath = 7;
constexpr uint32_t kBitsPerPath = 10;
constexpr size_t kMostFilteredPaths = 512;
constexpr std::string_view kAnyPathFilter = "\xff";
constexpr size_t kFiltersPerTask = 512;

void appendWord(std::string& bytes, uint64_t word) {
  for (int shift = 24; shift >= 0; shift -= 8) bytes += static_cast<char>(word >> shift);
}

void appendLong(std::string& bytes, uint64_t number) {
  appendWord(bytes, number >> 32);
  appendWord(bytes, number);
}

/** Parents before their children. */
Nodes reachableCommits(Repo& repo, CommitGraph& graph) {
  std::vector<Ref> refs = listReferences(repo, {});
  refs.push_back(readReference(repo, "HEAD"));
  Nodes tips;
  for (const Ref& ref : refs) {
    checkCancelled();
    if (const auto commit = commitOfRef(repo, ref)) tips.push_back(graph.intern(*commit));
  }
  if (!graph.file(repo)) preload(repo, graph, tips, 0);
  Nodes sorted;
  NodeTable<bool> isMet;
  std::vector<std::pair<Node*, size_t>> path;
  const auto meet = [&](Node* node) {
    if (!std::exchange(isMet[node], true)) path.emplace_back(graph.load(repo, node), 0);
  };
  for (Node* tip : tips) {
    for (meet(tip); !path.empty();) {
      checkCancelled();
      auto& [node, parentsMet] = path.back();
      if (parentsMet < node->parentCount) {
        meet(node->parents()[parentsMet++]);
      } else {
        sorted.push_back(node);
        path.pop_back();
      }
    }
  }
  return sorted;
}

/** The files that the commit changed from its first parent, and the folders above them. */
std::string changedPathFilter(Repo& repo, TreeComparer& trees, const Node* commit) {
  std::set<std::string, std::less<>> paths;
  const auto addPath = [&](const FileChange& change) {
    for (std::string_view path = change.path; paths.emplace(path).second;) {
      path = path.substr(0, path.rfind('/'));
    }
    return paths.size() > kMostFilteredPaths;
  };
  // Nested empty trees hold any number of folders and no file.
  size_t folders = 0;
  const auto isWithinReason = [&](const std::string&) { return ++folders <= kMostFilteredPaths; };
  const Oid before = commit->parents().empty() ? Oid{} : commit->parents()[0]->tree;
  try {
    const bool isLong = trees.findChange(repo, before, commit->tree, addPath, isWithinReason);
    if (isLong || folders > kMostFilteredPaths) return std::string(kAnyPathFilter);
  } catch (const Error& error) {
    // A partial clone may lack the trees.
    if (error.code != Code::NotFound && error.code != Code::Limit) throw;
    return std::string(kAnyPathFilter);
  }
  std::string bits(std::max<size_t>(1, (paths.size() * kBitsPerPath + 7) / 8), '\0');
  for (const std::string& path : paths) BloomKey(path).addTo(bits, kHashesPerPath);
  return bits;
}

/** In the order of `commits`. Those of the file that is being replaced are taken over. */
std::vector<std::string> filtersFor(Repo& repo, const CommitGraph& graph, const Nodes& commits,
                                    Reporter<StepProgress>& progress) {
  // Newest first, which is how a pack's deltas run.
  std::vector<uint32_t> order(commits.size());
  for (uint32_t at = 0; at < order.size(); at++) order[at] = at;
  std::sort(order.begin(), order.end(),
            [&](uint32_t a, uint32_t b) { return commits[a]->date > commits[b]->date; });
  std::vector<std::string> filters(commits.size());
  std::mutex mutex;
  size_t done = 0;
  const size_t tasks = (commits.size() + kFiltersPerTask - 1) / kFiltersPerTask;
  parallelFor(repo, tasks, [&](Repo& own, size_t task) {
    TreeComparer trees;
    const size_t start = task * kFiltersPerTask;
    const size_t count = std::min(kFiltersPerTask, commits.size() - start);
    for (const uint32_t at : std::span(order).subspan(start, count)) {
      const BloomFilter old = graph.filterOf(commits[at]);
      const bool fits = !old.bits.empty() && old.version == kWrittenFilterVersion &&
                        old.hashCount == kHashesPerPath;
      filters[at] = fits ? std::string(old.bits) : changedPathFilter(own, trees, commits[at]);
    }
    const std::lock_guard lock(mutex);
    progress.update({done += count, commits.size()});
  });
  progress.flush();
  return filters;
}

struct GraphPlace {
  uint32_t position;
  uint32_t level;
  uint64_t correctedDate;
};

class GraphChunks {
 public:
  /** `commits` have parents before children; it sorts them by id. */
  explicit GraphChunks(Nodes& commits) {
    for (const Node* commit : commits) {
      GraphPlace place{0, 1, std::max<uint64_t>(commit->date, 1)};
      for (const Node* parent : commit->parents()) {
        if (places_[parent].level == 0) failCycle(commit);
        place.level = std::max(place.level, std::min(places_[parent].level + 1, kCappedLevel));
        place.correctedDate = std::max(place.correctedDate, places_[parent].correctedDate + 1);
      }
      places_[commit] = place;
    }
    std::sort(commits.begin(), commits.end(),
              [](const Node* a, const Node* b) { return rawOid(a->oid) < rawOid(b->oid); });
    for (uint32_t at = 0; at < commits.size(); at++) places_[commits[at]].position = at;
    for (const uint32_t word : {kWrittenFilterVersion, kHashesPerPath, kBitsPerPath}) {
      appendWord(filters_, word);
    }
  }

  /** In the order of the ids. */
  void add(const Node* commit, std::string_view filter) {
    const GraphPlace& place = places_[commit];
    counts_[commit->oid.id[0]]++;
    oids_ += rawOid(commit->oid);
    commits_ += rawOid(commit->tree);
    addParents(commit->parents());
    appendLong(commits_, uint64_t{place.level} << kDateBits | commit->date);
    const uint64_t offset = place.correctedDate - commit->date;
    appendWord(offsets_, offset < kHighBit ? offset : kHighBit | largeOffsets_.size() / 8);
    if (offset >= kHighBit) appendLong(largeOffsets_, offset);
    filters_ += filter;
    appendWord(filterEnds_, filters_.size() - kFilterHeaderSize);
  }

  /** Leaves levels as the only generation numbers. */
  void dropCorrectedDates() {
    offsets_.clear();
    largeOffsets_.clear();
  }

  std::string file(ObjectFormat format) const {
    std::string fanout;
    uint32_t total = 0;
    for (const uint32_t count : counts_) appendWord(fanout, total += count);
    Chunks chunks{{"OIDF", fanout},      {"OIDL", oids_},         {"CDAT", commits_},
                  {"GDA2", offsets_},    {"GDO2", largeOffsets_}, {"EDGE", edges_},
                  {"BIDX", filterEnds_}, {"BDAT", filters_}};
    std::erase_if(chunks, [](const auto& chunk) { return chunk.second.empty(); });
    std::string file(graphSignature(format));
    file += {static_cast<char>(chunks.size()), '\0'};
    return formatChunks(file, chunks, format);
  }

 private:
  void addParents(std::span<Node* const> parents) {
    appendWord(commits_, parents.empty() ? kNoParent : places_[parents[0]].position);
    if (parents.size() <= 2) {
      return appendWord(commits_, parents.size() < 2 ? kNoParent : places_[parents[1]].position);
    }
    appendWord(commits_, kHighBit | edges_.size() / 4);
    for (size_t at = 1; at < parents.size(); at++) {
      appendWord(edges_, places_[parents[at]].position | (at + 1 == parents.size() ? kHighBit : 0));
    }
  }

  NodeTable<GraphPlace> places_;
  std::array<uint32_t, 256> counts_{};
  std::string oids_, commits_, offsets_, largeOffsets_, edges_, filterEnds_, filters_;
};

/** False where git would use no such file, or where the format cannot hold a commit's date. */
bool writeCommitGraph(Repo& repo, Reporter<StepProgress> progress) {
  const bool isWanted = configBool(repo, "core.commitGraph").value_or(true);
  if (!isWanted || !graftsOf(repo)->empty()) return false;
  const auto graph = CommitGraph::of(repo);
  Nodes commits;
  try {
    commits = reachableCommits(repo, *graph);
  } catch (const Absence&) {
    return false;  // A filter left commits out, and upkeep fetches nothing.
  }
  const auto isTooLate = [](const Node* commit) { return commit->date > kDateMask; };
  if (commits.empty() || std::any_of(commits.begin(), commits.end(), isTooLate)) return false;
  GraphChunks chunks(commits);
  const auto filters = filtersFor(repo, *graph, commits, progress);
  for (size_t at = 0; at < commits.size(); at++) chunks.add(commits[at], filters[at]);
  if (configInteger(repo, "commitGraph.generationVersion") == 1) chunks.dropCorrectedDates();
  const ObjectFormat format = repo.objectFormat();
  const std::string bytes = chunks.file(format);
  return storeGraph(ObjectStore::of(repo).objectsDirs().front(), bytes,
                    oidFromRaw(&bytes[bytes.size() - oidSize(format)], format));
}

}  // namespace

void registerGraphWriter(Exports& exports) {
  exports.longRead("writeCommitGraph", writeCommitGraph);
}

}  // namespace craggy
