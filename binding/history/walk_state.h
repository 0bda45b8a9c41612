// What one walk knows of each commit: whether it is hidden, and which parents it follows.
#pragma once

#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include "history/path_set.h"
#include "history/progress.h"
#include "paths/pathspec.h"

namespace craggy {

struct WalkOptions {
  struct Tip {
    /** A revision, `^revision`, `a..b` or `a...b`. */
    std::string spec;
    bool hidden = false;

    void describe(auto& field) {
      field("spec", spec);
      field("hidden", hidden);
    }
  };

  std::vector<Tip> tips;
  /** Also starts from every reference, and from the HEAD of every work tree. */
  bool all = false;
  /** "date", "authorDate" or "topo". */
  std::optional<std::string> sort;
  bool reverse = false;
  bool firstParent = false;
  bool noMerges = false;
  uint64_t minParents = 0;
  uint64_t maxParents = UINT64_MAX;
  bool ancestryPath = false;
  /** These four are for change_filter.h. */
  std::optional<Bytes> pickaxeText;
  bool givesChangedLines = false;
  /** The letters of the statuses that count. */
  std::optional<std::string> diffFilter;
  bool textconv = true;
  std::optional<bool> follow;
  uint64_t offset = 0;
  uint64_t limit = UINT64_MAX;
  uint64_t since = 0;
  uint64_t until = UINT64_MAX;
  std::vector<std::string> paths;
  /** "commits", "oids" or "count". */
  std::string output;

  void describe(auto& field) {
    field("tips", tips);
    field("sort", sort);
    field("reverse", reverse);
    field("firstParent", firstParent);
    field("noMerges", noMerges);
    field("all", all);
    field("minParents", minParents);
    field("maxParents", maxParents);
    field("ancestryPath", ancestryPath);
    field("pickaxeText", pickaxeText);
    field("givesChangedLines", givesChangedLines);
    field("diffFilter", diffFilter);
    field("textconv", textconv);
    field("follow", follow);
    field("offset", offset);
    field("limit", limit);
    field("since", since);
    field("until", until);
    field("paths", paths);
    field("output", output);
  }
};

class WalkState {
 public:
  struct Mark {
    /** The one parent that is followed, because the paths are the same in it. */
    Node* sameAs;
    /** For sorting: the children that must come first. */
    uint32_t waitsFor;
    bool isQueued : 1;
    bool isExpanded : 1;
    bool isHidden : 1;
    /** Hidden by name, and not as an ancestor. */
    bool isBottom : 1;
    bool isUnchanged : 1;
    /** Git hides ancestors at once only as far as it has parsed them, which shapes its answer. */
    bool isParsed : 1;
    bool isCounted : 1;
  };

  WalkState(Repo& repo, WalkOptions options);

  /** Reads the commit, and keeps its bytes if they are about to be wanted. */
  Node* parse(Repo& repo, Node* node);
  /** All its parents, or the one that simplification left. */
  std::span<Node* const> parentsOf(Node* node);
  /** As `parentsOf`, less those that `firstParent` leaves out. */
  std::span<Node* const> followedParentsOf(Node* node);
  /** Hides or simplifies the commit's parents, once. Gives those that the walk has not met yet. */
  Nodes expand(Repo& repo, Node* node);
  void hideParents(Node* node);
  /** Hides those of the listed commits that do not descend from a commit that is hidden by name. */
  void keepAncestryPath(Repo& repo, const Nodes& listed);
  /** The commit's bytes, if `parse` kept them. */
  Bytes takeBytes(Node* node);

  const WalkOptions options;
  const std::shared_ptr<CommitGraph> graph;
  NodeTable<Mark> marks;
  /** Newest first. */
  Nodes tips;
  /** As `options.tips`, but by id, so that they mean the same later. */
  std::vector<WalkOptions::Tip> pinnedTips;
  bool hasHiddenTips = false;
  WalkMeter meter;

 private:
  void addTips(Repo& repo, const WalkOptions::Tip& tip);
  void addAllTips(Repo& repo);
  void addTip(Repo& repo, const Oid& oid, bool hidden);
  void simplify(Repo& repo, Node* node);
  bool changesPaths(Repo& repo, const Node* parent, Node* node);

  std::optional<Pathspec> pathspec_;
  std::optional<PathSet> plainPaths_;
  TreeComparer trees_;
  bool keepsBytes_ = false;
  size_t expanded_ = 0;
  std::unordered_map<const Node*, Bytes> bytes_;
};

}  // namespace craggy
