#include "odb/trees.h"

#include <algorithm>
#include <map>

#include "format/file_traits.h"
#include "format/lines.h"
#include "format/tree_format.h"
#include "libgit2/options.h"
#include "odb/needs.h"
#include "odb/promises.h"
#include "runtime/exports.h"

namespace craggy {
namespace {

/** A tree being edited. Subtrees are read only when an update reaches into them. */
struct Draft {
  struct Child {
    PathEntry entry;
    std::unique_ptr<Draft> draft;
  };
  std::map<std::string, Child, std::less<>> children;
};

std::unique_ptr<Draft> loadDraft(Repo& repo, const Oid& oid) {
  auto draft = std::make_unique<Draft>();
  const Object tree = readObject(repo, oid, ObjectType::Tree);
  TreeReader reader(tree);
  for (TreeEntry entry; reader.next(entry);) {
    draft->children[std::string(entry.name)].entry = {entry.oid, entry.mode};
  }
  return draft;
}

[[noreturn]] void failUpdate(Code code, const TreeUpdate& update, const std::string& reason) {
  fail(code, Category::Tree, "cannot update '" + update.path + "': " + reason);
}

void checkTarget(Repo& repo, const TreeUpdate& update, const PathEntry& entry, bool isStrict) {
  if (isZero(entry.oid)) failUpdate(Code::Invalid, update, "its id is all zeros");
  checkOidFormat(entry.oid, repo.objectFormat());
  if (entry.mode == kModeSubmodule) return;
  if (!isStrict && !findHeader(repo, entry.oid)) return;
  const ObjectType wanted = entry.mode == kModeTree ? ObjectType::Tree : ObjectType::Blob;
  const ObjectType type = typeToPointTo(repo, entry.oid);
  // The empty tree can be read without being stored, but git fsck wants it stored.
  if (isEmptyTree(entry.oid)) writeObject(repo, type, "");
  if (type == wanted) return;
  failUpdate(Code::Invalid, update, hex(entry.oid) + " is not a " + nameOf(wanted));
}

void apply(Repo& repo, Draft& draft, std::string_view path, const TreeUpdate& update, bool isStrict,
           int depth) {
  checkTreeDepth(depth);
  const bool isLast = path.find('/') == std::string_view::npos;
  const std::string name(takeUntil(path, '/'));
  if (update.entry) {
    checkEntryName(name, isLast ? update.entry->mode : uint32_t{kModeTree});
  } else if (!draft.children.contains(name)) {
    failUpdate(Code::NotFound, update, "it is not in the tree");
  }
  if (isLast && update.entry) {
    checkTarget(repo, update, *update.entry, isStrict);
    draft.children[name] = {*update.entry, nullptr};
  } else if (isLast) {
    draft.children.erase(name);
  } else {
    const auto [place, isNew] = draft.children.try_emplace(name);
    Draft::Child& child = place->second;
    if (isNew) child = {{{}, kModeTree}, std::make_unique<Draft>()};
    if (child.entry.mode != kModeTree) {
      failUpdate(update.entry ? Code::Exists : Code::NotFound, update, "'" + name + "' is a file");
    }
    if (!child.draft) child.draft = loadDraft(repo, child.entry.oid);
    apply(repo, *child.draft, path, update, isStrict, depth + 1);
    if (child.draft->children.empty()) draft.children.erase(place);
  }
}

Oid write(Repo& repo, const Draft& draft) {
  std::vector<TreeEntry> entries;
  entries.reserve(draft.children.size());
  for (const auto& [name, child] : draft.children) {
    const Oid oid = child.draft ? write(repo, *child.draft) : child.entry.oid;
    entries.push_back({name, child.entry.mode, oid});
  }
  std::sort(entries.begin(), entries.end(),
            [](const TreeEntry& a, const TreeEntry& b) { return compareEntries(a, b) < 0; });
  std::string bytes;
  for (const TreeEntry& entry : entries) appendEntry(bytes, entry);
  return writeObject(repo, ObjectType::Tree, bytes);
}

std::optional<PathEntry> treePath(Repo& repo, Oid tree, const std::string& path) {
  return findPath(repo, readObject(repo, tree, ObjectType::Tree), path);
}

/** For a walk that JavaScript makes a few trees at a time. */
void requireTrees(Repo& repo, const Oid& root) {
  Needs needs(repo);
  needs.addAllTrees(root);
  needs.require();
}

/** Unless `isStrict`, an entry may name an object that the repository lacks. */
Oid editTree(Repo& repo, const std::optional<Oid>& base, const std::vector<TreeUpdate>& updates,
             bool isStrict) {
  const auto root = base ? loadDraft(repo, *base) : std::make_unique<Draft>();
  withTreesOf(repo, {base.value_or(Oid{})}, [&] {
    for (const TreeUpdate& update : updates) {
      checkCancelled();
      apply(repo, *root, update.path, update, isStrict, 0);
    }
  });
  return write(repo, *root);
}

/** `strictObjectCreation` is for the trees that a caller makes, not for those of merges. */
Oid updateCallersTree(Repo& repo, const std::optional<Oid>& base,
                      const std::vector<TreeUpdate>& updates) {
  return editTree(repo, base, updates, libgit2Option("strictObjectCreation").get());
}

void checkName(Repo& /*repo*/, const std::string& name, uint32_t mode) {
  checkEntryName(name, mode);
}

}  // namespace

std::optional<PathEntry> findPath(Repo& repo, Object tree, std::string_view path) {
  const bool wantsTree = path.ends_with('/');
  PathEntry current{tree.oid, kModeTree};
  for (bool isRoot = true; !path.empty(); isRoot = false) {
    if (current.mode != kModeTree) return std::nullopt;
    if (!isRoot) tree = readInnerTree(repo, current.oid);
    const auto entry = findEntry(tree, takeUntil(path, '/'));
    if (!entry) return std::nullopt;
    current = {entry->oid, entry->mode};
  }
  if (wantsTree && current.mode != kModeTree) return std::nullopt;
  return current;
}

Oid updateTree(Repo& repo, const std::optional<Oid>& base, const std::vector<TreeUpdate>& updates) {
  return editTree(repo, base, updates, true);
}

void registerTrees(Exports& exports) {
  exports.read("treePath", treePath, OnCache::followsLinks);
  exports.longRead("requireTrees", requireTrees);
  exports.read("checkEntryName", checkName);
  exports.ordered("updateTree", updateCallersTree, OnCache::makesTree);
}

}  // namespace craggy
