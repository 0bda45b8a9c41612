#include "history/renames.h"

#include "diff/renames.h"
#include "history/tree_changes.h"

namespace craggy {

std::optional<NamedEntry> findSource(Repo& repo, const Oid& before, const Oid& after,
                                     const NamedEntry& added, Sources sources) {
  RenameSearch search(repo, {.copies = sources == Sources::all});
  search.targets.push_back({{added.path, added.entry.oid, added.entry.mode}});
  const auto add = [&](const FileChange& change, bool isGone) {
    search.sources.push_back({{change.path, change.before.oid, change.before.mode}, 0, isGone});
  };
  TreeComparer trees;
  trees.findChange(repo, before, after, [&](const FileChange& change) {
    if (change.after.mode == 0) add(change, true);
    return false;
  });
  if (sources == Sources::all) {
    const auto deleted = std::exchange(search.sources, {});
    auto next = deleted.begin();
    trees.findChange(repo, before, Oid{}, [&](const FileChange& change) {
      const bool isGone = next != deleted.end() && next->file.path == change.path;
      if (isGone) ++next;
      add(change, isGone);
      return false;
    });
  }
  search.run();
  const RenameCandidate* source = search.targets[0].source;
  if (!source) return std::nullopt;
  return NamedEntry{source->file.path, {source->file.oid, source->file.mode}};
}

}  // namespace craggy
