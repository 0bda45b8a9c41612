// The versions of a file through history, each linked to those that its lines can come from.
#pragma once

#include <deque>
#include <exception>
#include <map>

#include "diff/line_diff.h"
#include "history/path_set.h"

namespace craggy {

/** Lines that are consecutive both in the blamed file and in one origin. They count from 0. */
struct LineRun {
  uint32_t finalStart;
  uint32_t start;
  uint32_t count;
};

struct OriginPath {
  explicit OriginPath(const std::string& name) : name(name), watcher({name}) {}
  const std::string name;
  PathSet watcher;
};

/** A file in a commit. */
struct Origin {
  struct Source {
    Origin* origin;
    /** Nothing until the two have been compared. Empty if their content is the same. */
    std::optional<std::vector<LineChange>> changes;
    std::exception_ptr failure;
  };

  Node* commit;
  OriginPath* path;
  PathEntry file;
  /** Another path's origin in the same commit. */
  Origin* sibling = nullptr;

  bool isExplored = false;
  bool isBoundary = false;
  std::vector<Source> sources;
  /** Exploring runs ahead, so a failure counts only if lines get here. */
  std::exception_ptr failure;

  /** The lines that are here now, and how many origins the furthest-travelled have passed. */
  std::vector<LineRun> lines;
  size_t hops = 0;
  uint32_t seenInRound = 0;
};

class Origins {
 public:
  /** With `range`, commits that it does not mark are boundaries. */
  Origins(CommitGraph& graph, bool firstParent, NodeTable<bool>* range)
      : graph_(graph), firstParent_(firstParent), range_(range) {}

  Origin* get(Node* commit, const std::string& path, const PathEntry& file);
  /** Finds its sources: in each parent the same path, or else the file that it was renamed from. */
  void explore(Repo& repo, Origin& origin);

 private:
  Origin* get(Node* commit, OriginPath* path, const PathEntry& file);
  Origin* samePathIn(Repo& repo, Node* parent, const Origin& origin);
  Origin* renamedFrom(Repo& repo, Node* parent, const Origin& origin);

  CommitGraph& graph_;
  const bool firstParent_;
  NodeTable<bool>* range_;
  std::deque<Origin> all_;
  NodeTable<Origin*> byCommit_;
  std::map<std::string, OriginPath> paths_;
};

}  // namespace craggy
