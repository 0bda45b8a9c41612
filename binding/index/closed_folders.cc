#include "index/closed_folders.h"

#include <algorithm>
#include <vector>

#include "format/tree_format.h"
#include "index/index_trees.h"
#include "odb/needs.h"
#include "runtime/cancel.h"

namespace craggy {
namespace {

class FolderOpener {
 public:
  FolderOpener(Repo& repo, const std::function<bool(const std::string&)>& wanted)
      : repo_(repo), wanted_(wanted) {}

  void open(const IndexEntry& folder, int depth) {
    checkTreeDepth(depth);
    checkCancelled();
    const Object tree = readObject(repo_, folder.oid, ObjectType::Tree);
    TreeReader reader(tree);
    for (TreeEntry each; reader.next(each);) {
      checkEntryName(each.name, each.mode);
      std::string path = folder.path + std::string(each.name);
      countTreeFile(bytes_, path);
      if (!each.isTree()) {
        list.push_back({std::move(path), each.oid, each.mode});
        list.back().skipsWorkTree = true;
        continue;
      }
      IndexEntry inner = closedFolder(path + '/', each.oid);
      trees[inner.path] = inner.oid;
      if (wanted_(inner.path)) {
        open(inner, depth + 1);
      } else {
        list.push_back(std::move(inner));
      }
    }
  }

  /** Old tools wrote trees that are out of order. */
  void sortFrom(ptrdiff_t start) {
    const auto first = list.begin() + start;
    const auto isMisplaced = [](const auto& a, const auto& b) { return a.path >= b.path; };
    if (std::adjacent_find(first, list.end(), isMisplaced) == list.end()) return;
    std::ranges::stable_sort(first, list.end(), {}, &IndexEntry::path);
    list.erase(std::unique(first, list.end(), isMisplaced), list.end());
  }

  std::vector<IndexEntry> list;
  std::map<std::string, Oid, std::less<>> trees;

 private:
  Repo& repo_;
  const std::function<bool(const std::string&)>& wanted_;
  size_t bytes_ = 0;
};

/** As in git, a submodule keeps its folder open. */
bool mayBeClosedIn(const IndexEntry& entry) {
  return entry.skipsWorkTree && !entry.stage && !entry.isIntentToAdd &&
         entry.mode != kModeSubmodule;
}

/** In order, and none inside another. */
std::vector<std::string> closableFolders(const Entries& index, const Sparsity& rules) {
  std::vector<std::string> folders;
  std::string_view judged;
  for (const IndexEntry* entry = index.begin(); entry != index.end();) {
    const std::string_view path = entry->path;
    size_t passed = 1;
    anyFolderOf(path, [&](std::string_view name) {
      const std::string_view folder = path.substr(0, name.size() + 1);
      if (judged.starts_with(folder) || folder == path) return false;
      const Sparsity::InCone share = rules.inCone(folder);
      if (share == Sparsity::InCone::part) return false;
      const EntrySpan inside = index.below(folder);
      if (share == Sparsity::InCone::none) {
        if (!std::ranges::all_of(inside, mayBeClosedIn)) return false;
        folders.emplace_back(folder);
      }
      passed = inside.size();
      return true;
    });
    judged = path;
    entry += passed;
  }
  return folders;
}

}  // namespace

IndexEntry closedFolder(std::string path, const Oid& tree) {
  return {.path = std::move(path), .oid = tree, .mode = kModeTree, .skipsWorkTree = true};
}

bool openFolders(Repo& repo, Entries& index,
                 const std::function<bool(const std::string&)>& wanted) {
  if (!index.closesFolders) return false;
  FolderOpener opener(repo, wanted);
  // A treeless clone gets them in one request.
  const auto addWanted = [&](Needs& needs) {
    for (const IndexEntry& entry : index) {
      if (entry.isClosedFolder() && wanted(entry.path)) needs.addAllTrees(entry.oid);
    }
  };
  const IndexEntry* done = index.begin();
  for (const IndexEntry& entry : index) {
    if (!entry.isClosedFolder() || !wanted(entry.path)) continue;
    opener.list.insert(opener.list.end(), std::exchange(done, &entry + 1), &entry);
    const ptrdiff_t start = std::ssize(opener.list);
    foreseeing(
        repo, [&] { opener.open(entry, 1); }, addWanted);
    opener.sortFrom(start);
  }
  if (done == index.begin()) return false;
  opener.list.insert(opener.list.end(), done, index.end());
  index.reshape(std::move(opener.list));
  index.trees.merge(opener.trees);
  return true;
}

bool openFolders(Repo& repo, Entries& index, const Pathspec& paths) {
  return openFolders(repo, index,
                     [&](const std::string& folder) { return paths.mayMatchIn(folder); });
}

void openFoldersAround(Repo& repo, Entries& index, const SortedPaths& paths) {
  openFolders(repo, index, [&](const std::string& folder) { return anyPathIn(paths, folder); });
}

Entries entriesAround(Repo& repo, const Oid& tree, const SortedPaths& paths) {
  const std::function wanted = [&](const std::string& folder) { return anyPathIn(paths, folder); };
  FolderOpener opener(repo, wanted);
  opener.open(closedFolder("", tree), 0);
  opener.sortFrom(0);
  Entries index(std::move(opener.list));
  index.closesFolders = true;
  return index;
}

bool anyPathIn(const SortedPaths& paths, std::string_view folder) {
  const auto first = paths.lower_bound(folder);
  return first != paths.end() && first->starts_with(folder);
}

void closeFolders(Repo& repo, Entries& index, const Sparsity& rules) {
  index.closesFolders = true;
  std::vector<IndexEntry> closed;
  for (std::string& folder : closableFolders(index, rules)) {
    if (const auto tree = treeOfFolder(repo, index, folder)) {
      closed.push_back(closedFolder(std::move(folder), *tree));
    }
  }
  if (closed.empty()) return;
  std::vector<IndexEntry> list;
  const IndexEntry* done = index.begin();
  for (IndexEntry& folder : closed) {
    const EntrySpan inside = index.below(folder.path);
    list.insert(list.end(), std::exchange(done, inside.data() + inside.size()), inside.data());
    auto inner = index.trees.upper_bound(folder.path);
    while (inner != index.trees.end() && inner->first.starts_with(folder.path)) {
      inner = index.trees.erase(inner);
    }
    list.push_back(std::move(folder));
  }
  list.insert(list.end(), done, index.end());
  index.reshape(std::move(list));
}

std::optional<IndexEntry> findStaged(Repo& repo, const Entries& index, std::string_view path,
                                     int stage) {
  const IndexEntry* folder = index.closedAround(path);
  if (!folder) {
    const IndexEntry* entry = index.find(path, stage);
    return entry ? std::optional(*entry) : std::nullopt;
  }
  if (stage != 0) return std::nullopt;
  const auto file = findPath(repo, readObject(repo, folder->oid, ObjectType::Tree),
                             path.substr(folder->path.size()));
  if (!file || file->mode == kModeTree) return std::nullopt;
  return IndexEntry{
      .path = std::string(path), .oid = file->oid, .mode = file->mode, .skipsWorkTree = true};
}

}  // namespace craggy
