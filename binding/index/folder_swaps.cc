#include "index/folder_swaps.h"

#include <map>
#include <string>

#include "format/tree_format.h"
#include "index/work_files.h"
#include "odb/needs.h"
#include "runtime/cancel.h"

namespace craggy {
namespace {

class FolderSwapper {
 public:
  FolderSwapper(Repo& repo, const Entries& index, const FolderSwap& swap)
      : repo_(repo), index_(index), swap_(swap), rules_(repo) {}

  void run() {
    if (rules_.closesFolders()) visit("", {swap_.from, swap_.to}, 0);
  }

  std::map<std::string, Oid> given;
  SortedPaths gone;

 private:
  struct Sides {
    std::optional<Oid> from;
    std::optional<Oid> to;
    /** A file that takes a folder's place, or gives it up, is a matter for the plan. */
    bool hasFile = false;
  };
  using Children = std::map<std::string, Sides, std::less<>>;

  Children childrenOf(const std::string& folder, const Sides& sides) const {
    Children children;
    for (const auto side : {&Sides::from, &Sides::to}) {
      if (!(sides.*side)) continue;
      const Object tree = readObject(repo_, *(sides.*side), ObjectType::Tree);
      TreeReader reader(tree);
      for (TreeEntry each; reader.next(each);) {
        Sides& child = children[std::string(each.name)];
        child.hasFile |= !each.isTree();
        if (each.isTree()) child.*side = each.oid;
      }
    }
    for (EntrySpan rest = index_.below(folder); !rest.empty();) {
      const std::string_view path = rest[0].path;
      const size_t slash = path.find('/', folder.size());
      const bool isFile = slash == path.npos;
      children[std::string(path.substr(0, slash).substr(folder.size()))].hasFile |= isFile;
      rest = rest.subspan(isFile ? 1 : index_.below(path.substr(0, slash + 1)).size());
    }
    return children;
  }

  void visit(const std::string& folder, const Sides& sides, int depth) {
    const auto known = index_.trees.find(folder);
    const bool isAsWanted = known != index_.trees.end() && known->second == sides.to;
    if (swap_.discardsStaged ? isAsWanted : sides.from == sides.to) return;
    checkTreeDepth(depth);
    checkCancelled();
    for (const auto& [name, child] : childrenOf(folder, sides)) {
      if (child.hasFile) continue;
      checkEntryName(name, kModeTree);
      const std::string path = folder + name + '/';
      const Sparsity::InCone share = rules_.inCone(path);
      if (share == Sparsity::InCone::all) continue;
      if (share == Sparsity::InCone::part || !trySwap(path, child)) visit(path, child, depth + 1);
    }
  }

  /** False if the folder is open, or must be. */
  bool trySwap(const std::string& path, const Sides& sides) {
    const IndexEntry* closed = index_.find(path);
    if (!closed && (!index_.below(path).empty() || anyPathIn(swap_.pinned, path) ||
                    whatIsAt(*repo_.workTree() + path) != OnDisk::nothing)) {
      return false;
    }
    const std::optional<Oid> staged = closed ? std::optional(closed->oid) : std::nullopt;
    if (staged != sides.to && staged != sides.from && !swap_.discardsStaged) return true;
    if (!sides.to) gone.insert(path);
    if (sides.to && staged != sides.to) given.emplace(path, *sides.to);
    return true;
  }

  Repo& repo_;
  const Entries& index_;
  const FolderSwap& swap_;
  const Sparsity rules_;
};

}  // namespace

SortedPaths swapClosedFolders(Repo& repo, Entries& index, const FolderSwap& swap) {
  if (!index.closesFolders) return {};
  FolderSwapper swapper(repo, index, swap);
  withTreesOf(repo, {swap.from.value_or(Oid{}), swap.to.value_or(Oid{})}, [&] { swapper.run(); });
  IndexEdits edits(index);
  for (const std::string& path : swapper.gone) edits.remove(path);
  for (const auto& [path, tree] : swapper.given) edits.put(closedFolder(path, tree));
  index.apply(std::move(edits));
  for (const auto& [path, tree] : swapper.given) index.trees[path] = tree;
  return std::move(swapper.gone);
}

}  // namespace craggy
