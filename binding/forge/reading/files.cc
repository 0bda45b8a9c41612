#include "forge/reading/files.h"

#include "history/pathspec.h"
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

}  // namespace

void visitFiles(Repo& repo, const Object& tree, const FileSelection& selection,
                const FileVisitor& visitor) {
  const bool takesAll = selection.paths.empty();
  FileWalk walk{repo, visitor, {}, TreeBudget({}, tree, selection.maxEntries, takesAll)};
  if (!takesAll) walk.pathspec.emplace(selection.paths);
  walk.visit(tree, 0);
}

void checkTotalSize(uint64_t bytes, const FileSelection& selection) {
  if (bytes <= selection.maxBytes) return;
  fail("GIT_ELIMIT", GIT_ERROR_TREE,
       "the files hold more than " + std::to_string(selection.maxBytes) + " bytes");
}

}  // namespace craggy
