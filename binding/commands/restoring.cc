// `git restore`, and taking changes back out of the index.
#include <set>

#include "format/file_traits.h"
#include "refs/revisions.h"
#include "runtime/exports.h"
#include "worktree/checkout_plan.h"

namespace craggy {
namespace {

constexpr const char* kNoFiles = "4b825dc642cb6eb9a060e54bf8d69288fbee4904";

void unstage(Repo& repo, const std::vector<std::string>& pathspec, bool areNames) {
  workTreeOf(repo, "unstaging");
  Index& index = *indexOf(repo);
  IndexLock lock(index);
  resetEntries(repo, index.raw(), headTree(repo), PathMatcher(pathspec, areNames));
  lock.commit();
}

struct RestoreOrder {
  std::vector<std::string> pathspec;
  std::optional<std::string> source;
  bool staged = false;
  bool worktree = false;
  bool disablePathspecMatch = false;

  void describe(auto& field) {
    field("pathspec", pathspec);
    field("source", source);
    field("staged", staged);
    field("worktree", worktree);
    field("disablePathspecMatch", disablePathspecMatch);
  }
};

void restoreFiles(Repo& repo, git_index* source, const std::set<std::string>& paths,
                  CheckoutOptions& options, Outcome& outcome) {
  const Owned<git_index> files = newIndex();
  std::vector<std::string> leaving;
  for (const std::string& path : paths) {
    const git_index_entry* entry = git_index_get_bypath(source, path.c_str(), 0);
    if (!entry) {
      leaving.push_back(path);
    } else if (entry->mode != kModeSubmodule && !isIntentToAdd(entry)) {
      addEntry(files.get(), {.mode = entry->mode, .id = entry->id, .path = entry->path});
      options.paths.push_back(path);
    }
  }
  options.baseline = kNoFiles;
  const std::string root = workTreeOf(repo, "restoring files");
  const auto removeLeaving = [&] {
    for (const std::string& path : leaving) removeFromWorkTree(root, path);
  };
  // Afterwards, a name that differs only in case would be that of the restored file.
  const bool removesFirst = ignoresCase(indexOf(repo)->raw());
  if (removesFirst) removeLeaving();
  if (!options.paths.empty()) checkOut(repo, {.index = files.get()}, options, outcome);
  if (!removesFirst) removeLeaving();
}

Outcome restore(Repo& repo, const RestoreOrder& order, CheckoutOptions options) {
  workTreeOf(repo, "restoring files");
  const bool usesTree = order.source || order.staged;
  const std::optional<Oid> tree =
      usesTree ? std::optional(resolveTree(repo, order.source.value_or("HEAD"))) : std::nullopt;
  const bool areNames = order.disablePathspecMatch;
  return attempt([&](Outcome& outcome) {
    Index& held = *indexOf(repo);
    IndexLock lock(held);
    git_index* index = held.raw();
    const PathMatcher paths{Pathspec(itemsToOverwrite(index, order.pathspec, areNames))};
    const Owned<git_index> ofTree = newIndex();
    if (tree) readIndexTree(repo, ofTree.get(), *tree);
    for (const std::string& pattern : order.pathspec) {
      if (!matchesAnEntry(index, pattern, areNames) &&
          !matchesAnEntry(ofTree.get(), pattern, areNames)) {
        fail(Code::NotFound, Category::Index, "'" + pattern + "' matches no tracked file");
      }
    }
    if (order.worktree) {
      std::set<std::string> differing;
      for (auto& [path, kind] : scanWorkTree(repo, index, paths, {})) {
        if (kind == GIT_DELTA_CONFLICTED && !tree) {
          fail(Code::Unmerged, Category::Index, "cannot restore '" + path + "': it is in conflict");
        }
        differing.insert(std::move(path));
      }
      if (tree) {
        forEachDelta(stagedChanges(repo, tree, index, paths).get(), [&](const auto& delta) {
          const char* path = delta.old_file.path;
          if (!skipsWorkTree(git_index_get_bypath(index, path, 0))) differing.emplace(path);
        });
      }
      options.strategy = {"force", "disablePathspecMatch"};
      if (tree && !order.staged) options.strategy.emplace_back("dontUpdateIndex");
      restoreFiles(repo, tree ? ofTree.get() : index, differing, options, outcome);
    }
    if (order.staged) resetEntries(repo, index, tree, paths);
    lock.commit();
  });
}

}  // namespace

void registerRestoring(Exports& exports) {
  exports.ordered("unstage", unstage);
  exports.ordered("restore", restore);
}

}  // namespace craggy
