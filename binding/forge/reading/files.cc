#include "forge/reading/files.h"

#include "format/file_traits.h"
#include "odb/needs.h"
#include "odb/trees.h"
#include "paths/pathspec.h"
#include "runtime/cancel.h"

namespace craggy {
namespace {

struct FileWalk {
  Repo& repo;
  const FileVisitor& visitor;
  std::optional<Pathspec> pathspec;
  TreeBudget budget;
  std::string path;

  void visit(const Object& tree, int depth) {
    checkTreeDepth(depth);
    checkCancelled();
    if (visitor.enter && !visitor.enter(path, tree)) return;
    const size_t folderLength = path.size();
    TreeReader reader(tree);
    for (TreeEntry entry; reader.next(entry); path.resize(folderLength)) {
      budget.spend(repo, path.append(entry.name));
      if (!entry.isTree()) {
        if (!pathspec || pathspec->matches(path, entry.isSubmodule())) visitor.file(path, entry);
        continue;
      }
      path += '/';
      if (!pathspec || pathspec->mayMatchIn(path)) visit(readInnerTree(repo, entry.oid), depth + 1);
    }
    if (visitor.leave) visitor.leave();
  }
};

/** A plain path takes all of a folder, so a walk that would fail there need not start. */
void checkWholeFolders(Repo& repo, const Object& root, const Pathspec& pathspec,
                       const FileSelection& selection) {
  if (!pathspec.isPlain()) return;
  const uint64_t most = selection.maxEntries;
  for (const std::string& path : pathspec.plainPaths()) {
    const auto entry = findPath(repo, root, path);
    if (!entry || entry->mode != kModeTree) continue;
    const Object folder = readInnerTree(repo, entry->oid);
    if (countChangedEntries(repo, {}, folder, most) > most) failTooManyEntries(most);
  }
}

}  // namespace

void visitFiles(Repo& repo, const Object& tree, const FileSelection& selection,
                const FileVisitor& visitor) {
  const bool takesAll = selection.paths.empty();
  FileWalk walk{repo, visitor, {}, TreeBudget({}, tree, selection.maxEntries, takesAll)};
  if (!takesAll) checkWholeFolders(repo, tree, walk.pathspec.emplace(selection.paths), selection);
  withTreesOf(repo, {tree.oid}, [&] { walk.visit(tree, 0); });
}

void checkTotalSize(uint64_t bytes, const FileSelection& selection) {
  if (bytes <= selection.maxBytes) return;
  fail(Code::Limit, Category::Tree,
       "the files hold more than " + std::to_string(selection.maxBytes) + " bytes");
}

}  // namespace craggy
