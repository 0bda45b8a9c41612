#include "index/index_trees.h"

#include <span>

#include "format/file_traits.h"
#include "format/tree_format.h"
#include "index/index.h"
#include "odb/objects.h"
#include "runtime/cancel.h"
#include "worktree/work_tree.h"

namespace craggy {
namespace {

/** Takes the entries that start with `folder`. The index's order is that of trees. */
Oid writeFolder(Repo& repo, std::span<const git_index_entry* const>& rest, std::string_view folder,
                int depth) {
  checkTreeDepth(depth);
  checkCancelled();
  std::string tree;
  while (!rest.empty() && std::string_view(rest.front()->path).starts_with(folder)) {
    const git_index_entry& entry = *rest.front();
    const std::string_view path = entry.path;
    const size_t slash = path.find('/', folder.size());
    TreeEntry next{path.substr(0, slash).substr(folder.size()), entry.mode, entry.id};
    if (slash == std::string_view::npos) {
      rest = rest.subspan(1);
    } else {
      next.mode = kModeTree;
      next.oid = writeFolder(repo, rest, path.substr(0, slash + 1), depth + 1);
    }
    checkEntryName(next.name, next.mode);
    appendEntry(tree, next);
  }
  return writeObject(repo, ObjectType::Tree, tree);
}

}  // namespace

Oid writeTreesUnchecked(Repo& repo, git_index* index) {
  if (git_index_has_conflicts(index)) {
    fail(Code::Unmerged, Category::Index, "cannot make a tree of an index that has conflicts");
  }
  std::vector<const git_index_entry*> entries = entriesInOrder(index);
  std::erase_if(entries, isIntentToAdd);
  std::span<const git_index_entry* const> rest = entries;
  return writeFolder(repo, rest, "", 0);
}

}  // namespace craggy
