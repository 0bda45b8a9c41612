#include "history/followed_file.h"

#include "format/file_traits.h"
#include "history/renames.h"

namespace craggy {

FollowedFile::FollowedFile(const std::vector<std::string>& paths) {
  const Pathspec pathspec(paths);
  if (!pathspec.isOneName()) {
    failType("follow needs one file's name, not a pattern; put :(literal) before one with * or ?");
  }
  current_ = named(pathspec.plainPaths()[0]);
}

FollowedFile::Name* FollowedFile::named(const std::string& path) {
  return &*names_.try_emplace(path, std::vector{path}).first;
}

FollowedFile::Name* FollowedFile::changeFrom(Repo& repo, WalkState& state, const Node* parent,
                                             Node* node) {
  std::optional<PathEntry> added;
  const auto note = [&](uint32_t, const PathEntry& before, const PathEntry& after) {
    if (before.mode == 0 && after.mode != kModeTree) added = after;
    return true;
  };
  if (!current_->second.findChange(repo, *state.graph, parent, node, note)) return nullptr;
  if (!parent || !added) return current_;
  const auto source =
      findSource(repo, parent->tree, node->tree, {current_->first, *added}, Sources::all);
  return source ? named(source->path) : current_;
}

bool FollowedFile::isChangedBy(Repo& repo, WalkState& state, Node* node) {
  if (auto handed = handedDown_.extract(node)) current_ = handed.mapped();
  latest_ = current_;
  if (node->parentCount == 0) return changeFrom(repo, state, nullptr, node) != nullptr;
  const size_t count = state.options.firstParent ? 1 : node->parentCount;
  Name* before = nullptr;
  for (size_t at = 0; at < count; at++) {
    Node* parent = node->parents()[at];
    before = changeFrom(repo, state, state.graph->load(repo, parent), node);
    handedDown_[parent] = before ? before : current_;
  }
  if (count > 1 || !before) return false;
  current_ = before;
  return true;
}

}  // namespace craggy
