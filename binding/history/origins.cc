#include "history/origins.h"

#include "format/file_traits.h"
#include "history/renames.h"

namespace craggy {

Origin* Origins::get(Node* commit, const std::string& path, const PathEntry& file) {
  return get(commit, &paths_.try_emplace(path, path).first->second, file);
}

Origin* Origins::get(Node* commit, OriginPath* path, const PathEntry& file) {
  Origin*& first = byCommit_[commit];
  for (Origin* origin = first; origin; origin = origin->sibling) {
    if (origin->path == path) return origin;
  }
  return first = &all_.emplace_back(Origin{commit, path, file, first});
}

Origin* Origins::samePathIn(Repo& repo, Node* parent, const Origin& origin) {
  PathEntry file = origin.file;
  origin.path->watcher.findChange(repo, graph_, parent, origin.commit,
                                  [&](uint32_t, const PathEntry& before, const PathEntry&) {
                                    file = before;
                                    return true;
                                  });
  // A link that became a file, or the reverse, starts a new history.
  const bool isSameKind = (file.mode & 0170000) == (origin.file.mode & 0170000);
  return isSameKind ? get(parent, origin.path, file) : nullptr;
}

Origin* Origins::renamedFrom(Repo& repo, Node* parent, const Origin& origin) {
  const std::string& path = origin.path->name;
  const auto there = findPath(repo, readObject(repo, parent->tree, ObjectType::Tree), path);
  if (there && there->mode != kModeTree) return nullptr;
  const auto source =
      findSource(repo, parent->tree, origin.commit->tree, {path, origin.file}, Sources::deleted);
  return source ? get(parent, source->path, source->entry) : nullptr;
}

void Origins::explore(Repo& repo, Origin& origin) {
  auto parents = origin.commit->parents();
  origin.isExplored = true;
  origin.isBoundary = parents.empty() || (range_ && !(*range_)[origin.commit]);
  if (origin.isBoundary) return;
  if (firstParent_) parents = parents.first(1);

  std::vector<Origin*> found(parents.size());
  for (const auto find : {&Origins::samePathIn, &Origins::renamedFrom}) {
    for (size_t i = 0; i < parents.size(); i++) {
      if (found[i]) continue;
      found[i] = (this->*find)(repo, graph_.load(repo, parents[i]), origin);
      if (!found[i] || found[i]->file.oid != origin.file.oid) continue;
      // A parent with the same content takes every line, whatever the others hold.
      origin.sources = {{found[i], std::vector<LineChange>()}};
      return;
    }
  }
  for (Origin* source : found) {
    const auto hasSameContent = [&](const Origin::Source& other) {
      return other.origin->file.oid == source->file.oid;
    };
    if (source && std::none_of(origin.sources.begin(), origin.sources.end(), hasSameContent)) {
      origin.sources.push_back({source});
    }
  }
}

}  // namespace craggy
