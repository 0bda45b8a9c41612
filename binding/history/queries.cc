// Questions about history that have one answer.
#include "history/path_set.h"
#include "history/progress.h"
#include "history/reachability.h"
#include "history/ref_commit.h"
#include "history/tree_needs.h"
#include "odb/object_batch.h"
#include "odb/short_ids.h"
#include "paths/pathspec.h"
#include "refs/given_names.h"
#include "refs/refs.h"
#include "refs/revisions.h"
#include "runtime/exports.h"

namespace craggy {
namespace {

std::vector<Oid> mergeBasesOf(Repo& repo, const std::string& one,
                              const std::vector<std::string>& others) {
  const Oid first = resolveCommit(repo, one);
  std::vector<Oid> commits;
  for (const std::string& other : others) commits.push_back(resolveCommit(repo, other));
  return mergeBases(repo, first, commits);
}

AheadBehind aheadBehindOf(Repo& repo, const std::string& local, const std::string& upstream) {
  const Oid first = resolveCommit(repo, local);
  return aheadBehind(repo, first, resolveCommit(repo, upstream));
}

bool isDescendantOf(Repo& repo, const std::string& commit, const std::string& ancestor) {
  const Oid later = resolveCommit(repo, commit);
  const Oid earlier = resolveCommit(repo, ancestor);
  return later != earlier && isAncestor(repo, earlier, later);
}

/** The references that `test` passes, given the commits behind them all. Others are left out. */
Bytes refsWhere(Repo& repo, CommitGraph& graph, const std::vector<std::string>& globs,
                const std::function<std::vector<bool>(const Nodes&)>& test) {
  std::vector<Ref> refs;
  Nodes tips;
  for (const std::string& glob : globs) {
    for (Ref& ref : listReferences(repo, glob)) {
      checkCancelled();
      const auto commit = commitOfRef(repo, ref);
      if (!commit) continue;
      tips.push_back(graph.load(repo, graph.intern(*commit)));
      refs.push_back(std::move(ref));
    }
  }
  const std::vector<bool> passes = test(tips);
  std::vector<Ref> passed;
  for (size_t i = 0; i < refs.size(); i++) {
    if (passes[i]) passed.push_back(std::move(refs[i]));
  }
  return formatReferences(passed);
}

Bytes refsContaining(Repo& repo, const std::vector<std::string>& globs,
                     const std::string& revision) {
  const auto graph = CommitGraph::of(repo);
  Node* commit = graph->resolve(repo, revision);
  return refsWhere(repo, *graph, globs,
                   [&](const Nodes& tips) { return leadTo(repo, *graph, tips, commit); });
}

Bytes refsMergedInto(Repo& repo, const std::vector<std::string>& globs,
                     const std::string& revision) {
  const auto graph = CommitGraph::of(repo);
  Node* commit = graph->resolve(repo, revision);
  return refsWhere(repo, *graph, globs,
                   [&](const Nodes& tips) { return areReachable(repo, *graph, {commit}, tips); });
}

/**
 * A path's simplified history starts as a single line: from each commit, on to the first parent
 * that has it unchanged. Paths whose lines meet travel together.
 */
class LastCommitSearch {
 public:
  LastCommitSearch(CommitGraph& graph, const std::vector<std::string>& paths)
      : graph_(graph), paths_(paths), found_(paths.size()), changedAt_(paths.size()) {}

  Nodes run(Repo& repo, Node* start, Reporter<StepProgress>& progress) {
    Group all;
    for (uint32_t path = 0; path < found_.size(); path++) all.paths.push_back(path);
    send(std::move(all), start);
    while (!queue_.empty()) {
      checkCancelled();
      Node* node = queue_.pop();
      visit(repo, node, std::move(groups_.extract(node).mapped()));
      progress.update({foundCount_, found_.size()});
    }
    // The paths that are left were never there.
    progress.update({found_.size(), found_.size()});
    progress.flush();
    return found_;
  }

 private:
  struct Group {
    std::vector<uint32_t> paths;
    size_t hops = 0;
  };

  void send(Group group, Node* node) {
    if (group.paths.empty()) return;
    if (++group.hops > graph_.nodeCount()) failCycle(node);
    const auto [entry, isNew] = groups_.try_emplace(node);
    Group& there = entry->second;
    if (isNew) queue_.push(node, node->date);
    if (there.paths.size() < group.paths.size()) there.paths.swap(group.paths);
    there.paths.insert(there.paths.end(), group.paths.begin(), group.paths.end());
    there.hops = std::max(there.hops, group.hops);
  }

  /** Leaves in `group` the paths that changed from `parent`, and gives the others. */
  Group takeUnchanged(Repo& repo, Group& group, const Node* parent, Node* node) {
    bool anyChanged = false;
    comparison_++;
    paths_.findChange(repo, graph_, parent, node, [&](uint32_t path, auto&&...) {
      changedAt_[path] = comparison_;
      anyChanged = true;
      return false;
    });
    Group unchanged{std::exchange(group.paths, {}), group.hops};
    if (!anyChanged) return unchanged;
    std::erase_if(unchanged.paths, [&](uint32_t path) {
      if (changedAt_[path] == comparison_) group.paths.push_back(path);
      return changedAt_[path] == comparison_;
    });
    return unchanged;
  }

  void visit(Repo& repo, Node* node, Group group) {
    if (node->parents().empty()) takeUnchanged(repo, group, nullptr, node);
    for (Node* parent : node->parents()) {
      if (group.paths.empty()) return;
      send(takeUnchanged(repo, group, graph_.load(repo, parent), node), parent);
    }
    for (const uint32_t path : group.paths) {
      found_[path] = node;
      foundCount_++;
      paths_.retire(path);
    }
  }

  CommitGraph& graph_;
  PathSet paths_;
  Nodes found_;
  size_t foundCount_ = 0;
  std::vector<uint64_t> changedAt_;
  uint64_t comparison_ = 0;
  NodeQueue queue_;
  std::unordered_map<const Node*, Group> groups_;
};

struct LastCommits {
  std::vector<Bytes> commits;
  /** For each path, its commit's place in `commits`; nothing if no commit touched it. */
  std::vector<std::optional<uint32_t>> places;

  void describe(auto& field) {
    field("commits", commits);
    field("places", places);
  }
};

LastCommits lastCommitsFor(Repo& repo, const std::string& revision, std::vector<std::string> paths,
                           Reporter<StepProgress> progress) {
  for (std::string& path : paths) path = normalPath(path);
  const auto graph = CommitGraph::of(repo);
  LastCommits result;
  std::vector<Object> commits;
  std::unordered_map<const Node*, uint32_t> places;
  Node* tip = graph->resolve(repo, revision);
  const Nodes found = foreseeing(
      repo, [&] { return LastCommitSearch(*graph, paths).run(repo, tip, progress); },
      [&](Needs& needs) { addTreesOfHistory(repo, needs, *graph, {tip}); });
  for (const Node* node : found) {
    auto& place = result.places.emplace_back();
    if (!node) continue;
    if (places.emplace(node, commits.size()).second) commits.push_back({node->oid});
    place = places[node];
  }
  result.commits = readBatch(repo, std::move(commits));
  return result;
}

std::string shortId(Repo& repo, const std::string& revision, std::optional<size_t> least) {
  return abbreviate(repo, resolveRevision(repo, revision), least);
}

}  // namespace

void registerQueries(Exports& exports) {
  exports.read("shortId", kGiven<shortId>);
  exports.longRead("mergeBases", kGiven<mergeBasesOf>);
  exports.longRead("aheadBehind", kGiven<aheadBehindOf>);
  exports.longRead("isDescendantOf", kGiven<isDescendantOf>);
  exports.longRead("refsContaining", kGiven<refsContaining>);
  exports.longRead("refsMergedInto", kGiven<refsMergedInto>);
  exports.longRead("lastCommitsFor", lastCommitsFor);
}

}  // namespace craggy
