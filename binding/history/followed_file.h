// One file through its renames, as `git log --follow`.
#pragma once

#include <unordered_map>

#include "history/walk_state.h"

namespace craggy {

/** Each line of history has its own name for the file, which a commit hands to its parents. */
class FollowedFile {
 public:
  explicit FollowedFile(const std::vector<std::string>& paths);
  /** Call it for each commit, in the order of the walk. */
  bool isChangedBy(Repo& repo, WalkState& state, Node* node);
  /** After a commit that changed it: its path in the parent, and in that commit. */
  std::pair<std::string, std::string> paths() const { return {current_->first, latest_->first}; }

 private:
  using Name = std::pair<const std::string, PathSet>;

  Name* named(const std::string& path);
  /** The file's name in the parent. Null if the commit leaves the file as the parent has it. */
  Name* changeFrom(Repo& repo, WalkState& state, const Node* parent, Node* node);

  std::map<std::string, PathSet> names_;
  Name* current_;
  Name* latest_ = nullptr;
  std::unordered_map<const Node*, Name*> handedDown_;
};

}  // namespace craggy
