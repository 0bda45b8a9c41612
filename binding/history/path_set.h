// Plain paths, followed through many commits. Only the trees on the way to them are read.
#pragma once

#include <functional>
#include <map>
#include <string>
#include <vector>

#include "history/commit_graph.h"
#include "history/tree_changes.h"

namespace craggy {

class PathSet {
 public:
  /** Each is a file or a folder; with a final slash, only a folder. The empty path is the top. */
  explicit PathSet(const std::vector<std::string>& paths);

  /** Takes a path's place in the list, and its entries before and after. True ends the search. */
  using Visit = std::function<bool(uint32_t, const PathEntry&, const PathEntry&)>;

  /** Visits the paths that `commit` changed from a loaded parent, or from nothing if that is null.
   */
  bool findChange(Repo& repo, CommitGraph& graph, const Node* parent, Node* commit,
                  const Visit& visit);

  /** Stops reporting a path. */
  void retire(uint32_t path);

 private:
  /** One component of one or more paths. */
  struct Step {
    uint32_t above = 0;
    /** Its place among its siblings, and so in their `Entries`. */
    uint32_t place = 0;
    std::map<std::string, uint32_t, std::less<>> below;
    std::vector<uint32_t> endingHere;
    /** The paths at or below it that are not retired. */
    size_t live = 0;
    BloomKey key;
  };
  /** What one tree has for each step below a step. */
  using Entries = std::shared_ptr<const std::vector<PathEntry>>;
  struct Remembered {
    Oid tree{};
    uint32_t step = 0;
    Entries entries;
  };

  bool mayHaveChanged(const BloomFilter& filter, const Step& step) const;
  bool compare(Repo& repo, uint32_t step, const PathEntry& before, const PathEntry& after,
               const Visit& visit);
  bool differs(Repo& repo, const PathEntry& before, const PathEntry& after, bool onlyFolder);
  Remembered& slotFor(const Oid& tree, uint32_t step);
  Entries entriesOf(Repo& repo, uint32_t step, const PathEntry& folder);

  std::vector<Step> steps_;
  std::vector<uint32_t> lastSteps_;
  std::vector<bool> onlyFolder_;
  /** It starts small, since blame has a set for each name that a file ever had. */
  std::vector<Remembered> remembered_;
  const size_t mostRemembered_;
  size_t treesRead_ = 0;
  TreeComparer trees_;
};

}  // namespace craggy
