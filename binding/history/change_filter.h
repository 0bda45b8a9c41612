// Choosing commits by what they change: `git log -S`, `-G` and `--diff-filter`.
#pragma once

#include <deque>

#include "diff/similar.h"
#include "history/walk_state.h"

namespace craggy {

struct WalkCandidate {
  Node* node = nullptr;
  /** The commit's, if they are at hand. */
  Bytes bytes;
  /** For a file that is followed: its path in the parent, and in the commit. */
  std::optional<std::pair<std::string, std::string>> followed;

  bool passes = false;
  /** For `-G`: the lines that it adds or deletes, which JavaScript tries its RegExp on. */
  std::string changedLines;
};

class ChangeFilter {
 public:
  static bool isWanted(const WalkOptions& options) {
    return options.pickaxeText || options.givesChangedLines || options.diffFilter;
  }

  ChangeFilter(Repo& repo, const WalkOptions& options);
  /** On all cores. */
  void judge(Repo& repo, CommitGraph& graph, std::deque<WalkCandidate>& candidates) const;

 private:
  struct Side {
    Bytes content;
    bool isBinary = false;
  };

  Deltas changesOf(Repo& repo, const WalkCandidate& candidate, const Oid& before) const;
  void judge(Repo& repo, WalkCandidate& candidate, Deltas deltas) const;
  Side read(Repo& repo, DeltaFile file) const;
  bool changesCount(Repo& repo, const Delta& delta) const;
  void addChangedLines(Repo& repo, const Delta& delta, std::string& lines) const;
  bool takesStatus(DeltaStatus status) const;

  const WalkOptions& options_;
  const Pathspec paths_;
  std::optional<SimilarOptions> renames_;
  bool converts_;
};

}  // namespace craggy
