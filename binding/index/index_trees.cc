#include "index/index_trees.h"

#include <algorithm>

#include "format/file_traits.h"
#include "format/lines.h"
#include "format/tree_format.h"
#include "index/folder_swaps.h"
#include "libgit2/options.h"
#include "odb/blob_files.h"
#include "odb/needs.h"
#include "odb/objects.h"
#include "odb/promises.h"
#include "refs/refs.h"
#include "refs/revisions.h"
#include "runtime/cancel.h"

namespace craggy {
namespace {

constexpr size_t kMostBytesOfTreeFiles = size_t{1} << 30;

std::optional<PathEntry> mergedContent(EntrySpan stages) {
  if (stages.empty() || stages[0].stage || stages[0].isIntentToAdd) return std::nullopt;
  return stages[0].content();
}

/** Walks a tree and the index side by side, which have the same order. */
class StagedWalk {
 public:
  StagedWalk(Repo& repo, const Entries& index, const Pathspec& paths)
      : repo_(repo), index_(index), paths_(paths), next_(index.begin()) {}

  PathChanges run(const std::optional<Oid>& tree, std::string folder) {
    if (tree) walk(*tree, folder, 0);
    while (next_ != index_.end()) takeStaged(std::nullopt);
    if (isOutOfOrder_) {
      // Old tools wrote such trees. Their files are compared once they are in order.
      PathChanges all = std::exchange(found_, {});
      std::ranges::stable_sort(all, {}, &PathChange::path);
      for (PathChange& each : all) {
        if (found_.empty() || found_.back().path != each.path) {
          found_.push_back(std::move(each));
          continue;
        }
        PathChange& both = found_.back();
        if (each.old) both.old = each.old;
        if (each.now) both.now = each.now;
        if (both.old && both.old == both.now) found_.pop_back();
      }
    }
    return std::move(found_);
  }

  /** The trees that were read, less those that an index of their files would not make again. */
  std::map<std::string, Oid, std::less<>> takeTrees() {
    if (isOutOfOrder_) read_.clear();
    return std::move(read_);
  }

  /** The closed folders that differ. With any, the result lacks their files. */
  SortedPaths closed;

 private:
  void note(const std::string& path, std::optional<PathEntry> old, std::optional<PathEntry> now) {
    surprises_++;
    const bool isSubmodule = (now ? now : old).value_or(PathEntry{}).mode == kModeSubmodule;
    if (!paths_.matches(path, isSubmodule)) return;
    isOutOfOrder_ |= !found_.empty() && path <= found_.back().path;
    found_.push_back({path, old, now});
  }

  void takeStaged(const std::optional<PathEntry>& old) {
    const IndexEntry* first = next_++;
    if (first->isClosedFolder()) {
      surprises_++;
      if (paths_.mayMatchIn(first->path)) closed.insert(first->path);
      return;
    }
    while (next_ != index_.end() && next_->path == first->path) next_++;
    const auto now = mergedContent({first, next_});
    if (!now || now != old) note(first->path, old, now);
  }

  void walk(const Oid& oid, std::string& path, int depth) {
    const auto inside = index_.below(path);
    const IndexEntry* end = std::max(next_, inside.data() + inside.size());
    const auto known = index_.trees.find(path);
    if (known != index_.trees.end() && known->second == oid) {
      next_ = end;
      return;
    }
    if (depth > 0 && !paths_.mayMatchIn(path)) {
      next_ = end;
      surprises_++;
      return;
    }
    if (next_ < end && next_->path == path) return takeStaged(std::nullopt);
    checkTreeDepth(depth);
    checkCancelled();
    const Object tree = readObject(repo_, oid, ObjectType::Tree);
    const size_t before = surprises_;
    const size_t emptyBefore = emptyFolders_;
    const size_t base = path.size();
    TreeReader reader(tree);
    for (TreeEntry each; reader.next(each); path.resize(base)) {
      path.append(each.name).append(each.isTree() ? "/" : "");
      countTreeFile(bytes_, path);
      while (next_ < end && next_->path < path) takeStaged(std::nullopt);
      if (each.isTree()) {
        walk(each.oid, path, depth + 1);
      } else if (next_ < end && next_->path == path) {
        takeStaged(PathEntry{each.oid, each.mode});
      } else {
        note(path, PathEntry{each.oid, each.mode}, std::nullopt);
      }
    }
    while (next_ < end) takeStaged(std::nullopt);
    // An index cannot hold an empty folder, and so would not make the trees above one.
    if (tree.data.empty() && depth > 0) emptyFolders_++;
    if (emptyFolders_ != emptyBefore) return;
    if (index_.size() == 0) read_[path] = oid;
    if (surprises_ == before) index_.trees[path] = oid;
  }

  Repo& repo_;
  const Entries& index_;
  const Pathspec& paths_;
  const IndexEntry* next_;
  PathChanges found_;
  /** Counts what keeps a folder from being known as the same. */
  size_t surprises_ = 0;
  size_t emptyFolders_ = 0;
  std::map<std::string, Oid, std::less<>> read_;
  size_t bytes_ = 0;
  bool isOutOfOrder_ = false;
};

struct TreeMaker {
  Repo& repo;
  const Entries& index;
  /** A partial clone may lack any blob. */
  bool checksBlobs;

  /** Nothing for a folder whose files are all only marked to be added. */
  std::optional<Oid> write(std::string_view folder, int depth) {
    if (const IndexEntry* closed = index.closedAround(folder)) return closed->oid;
    if (const auto known = index.trees.find(folder); known != index.trees.end()) {
      if (findHeader(repo, known->second)) return known->second;
    }
    checkTreeDepth(depth);
    checkCancelled();
    std::string tree;
    bool isWhole = true;
    for (auto rest = index.below(folder); !rest.empty();) {
      const IndexEntry& entry = rest[0];
      const std::string_view path = entry.path;
      const size_t slash = path.find('/', folder.size());
      TreeEntry next{path.substr(0, slash).substr(folder.size()), entry.mode, entry.oid};
      if (slash == path.npos) {
        rest = rest.subspan(1);
        if (entry.stage) refuse(Code::Unmerged, path, "is in conflict");
        isWhole &= !entry.isIntentToAdd;
        if (entry.isIntentToAdd) continue;
        if (checksBlobs && !next.isSubmodule() && !hasObject(repo, entry.oid)) {
          refuse(Code::NotFound, path, "names the missing blob " + hex(entry.oid));
        }
      } else {
        const std::string_view inner = path.substr(0, slash + 1);
        if (!index.at(path.substr(0, slash)).empty()) {
          refuse(Code::Invalid, path.substr(0, slash), "is both a file and a folder");
        }
        rest = rest.subspan(index.below(inner).size());
        const std::optional<Oid> oid = write(inner, depth + 1);
        isWhole &= index.trees.contains(inner);
        if (!oid) continue;
        next = {next.name, kModeTree, *oid};
      }
      checkEntryName(next.name, next.mode);
      appendEntry(tree, next);
    }
    if (tree.empty() && depth > 0) return std::nullopt;
    const Oid oid = writeObject(repo, ObjectType::Tree, tree);
    if (isWhole) index.trees[std::string(folder)] = oid;
    return oid;
  }

  [[noreturn]] static void refuse(Code code, std::string_view path, const std::string& reason) {
    fail(code, Category::Index, "cannot make a tree: '" + std::string(path) + "' " + reason);
  }
};

}  // namespace

std::optional<Oid> headTree(Repo& repo) {
  const auto head = followReference(repo, "HEAD").oid;
  if (!head) return std::nullopt;
  return resolveTree(repo, hex(*head));
}

Entries entriesOfTree(Repo& repo, const std::optional<Oid>& tree, const std::string& folder) {
  const Pathspec all;
  const Entries none;
  StagedWalk walk(repo, none, all);
  PathChanges files =
      withTreesOf(repo, {tree.value_or(Oid{})}, [&] { return walk.run(tree, folder); });
  std::vector<IndexEntry> list;
  list.reserve(files.size());
  std::string_view checked;
  for (auto& [path, stored, staged] : files) {
    const std::string_view kept =
        list.emplace_back(IndexEntry{std::move(path), stored->oid, stored->mode}).path;
    const std::string_view above = kept.substr(0, kept.rfind('/') + 1);
    checkPathIsSafe(kept.substr(above == checked ? above.size() : 0), stored->mode);
    checked = above;
  }
  Entries index(std::move(list));
  index.trees = walk.takeTrees();
  return index;
}

Oid writeIndexTree(Repo& repo, const Entries& index) {
  const bool checksBlobs = libgit2Option("strictObjectCreation").get() && !isPartialClone(repo);
  return TreeMaker{repo, index, checksBlobs}.write("", 0).value();
}

std::optional<Oid> treeOfFolder(Repo& repo, const Entries& index, const std::string& folder) {
  if (const auto known = index.trees.find(folder); known != index.trees.end()) return known->second;
  try {
    return TreeMaker{repo, index, false}.write(folder, 1);
  } catch (const Error& error) {
    if (error.code != Code::Invalid) throw;
    return std::nullopt;
  }
}

void countTreeFile(size_t& bytes, std::string_view path) {
  if ((bytes += sizeof(PathChange) + path.size()) > kMostBytesOfTreeFiles) {
    fail(Code::Limit, Category::Tree, "the tree has too many files for an index");
  }
}

PathChanges stagedChanges(Repo& repo, const std::optional<Oid>& tree, const Entries& index,
                          const Pathspec& paths) {
  StagedWalk walk(repo, index, paths);
  PathChanges changes =
      withTreesOf(repo, {tree.value_or(Oid{})}, [&] { return walk.run(tree, ""); });
  if (walk.closed.empty()) return changes;
  Entries copy = index;
  return openStagedChanges(repo, tree, copy, paths);
}

PathChanges openStagedChanges(Repo& repo, const std::optional<Oid>& tree, Entries& index,
                              const Pathspec& paths) {
  for (size_t bytes = 0;;) {
    StagedWalk walk(repo, index, paths);
    PathChanges changes =
        withTreesOf(repo, {tree.value_or(Oid{})}, [&] { return walk.run(tree, ""); });
    if (walk.closed.empty()) return changes;
    openFolders(repo, index, [&](const std::string& folder) {
      countTreeFile(bytes, folder);
      return walk.closed.contains(folder);
    });
  }
}

void resetEntries(Repo& repo, Entries& index, const std::optional<Oid>& tree, const Pathspec& paths,
                  bool isSparse) {
  Sparsity rules = isSparse ? Sparsity(repo) : Sparsity();
  if (paths.takesAll()) swapClosedFolders(repo, index, {.to = tree, .discardsStaged = true});
  IndexEdits edits(index);
  for (const auto& [path, stored, staged] : openStagedChanges(repo, tree, index, paths)) {
    const EntrySpan old = index.at(path);
    if (!stored) {
      edits.remove(path);
      continue;
    }
    checkPathIsSafe(path, stored->mode);
    edits.put({.path = path,
               .oid = stored->oid,
               .mode = stored->mode,
               .skipsWorkTree = old.empty() ? !rules.includes(path) : old[0].skipsWorkTree});
  }
  index.apply(std::move(edits));
  if (!paths.takesAll()) return;
  index.resolved.clear();
  stagedChanges(repo, tree, index);
}

void checkPathIsSafe(std::string_view path, uint32_t mode) {
  while (path.find('/') != path.npos) checkEntryName(takeUntil(path, '/'), kModeTree);
  checkEntryName(path, mode);
}

}  // namespace craggy
