#include "commands/stash_apply.h"

#include "format/commit_format.h"
#include "merge/trees.h"
#include "refs/revisions.h"

namespace craggy {
namespace {

/** Adds the stash's untracked files to what is checked out, so that all is written or nothing. */
void addUntracked(Repo& repo, const std::string& root, const Oid& tree, git_index* files) {
  std::vector<std::string> taken;
  const auto untracked = indexOfTree(repo, tree);
  forEachEntry(untracked.get(), [&](const git_index_entry& entry) {
    const git_index_entry* tracked = git_index_get_bypath(files, entry.path, 0);
    if (tracked && tracked->id == entry.id) return;
    const size_t count = git_index_entrycount(files);
    const OnDisk there = whatIsAt(root + entry.path);
    const bool isFree = there == OnDisk::nothing || there == OnDisk::folder;
    if (isFree && !isConflicted(files, entry.path)) addEntry(files, entry);
    if (git_index_entrycount(files) != count + 1) taken.emplace_back(entry.path);
  });
  if (!taken.empty()) failBlocked("the stash's untracked files exist already", std::move(taken));
}

/** A sparse checkout skips some paths, whose changes would then be neither staged nor on disk. */
std::vector<std::string> writeSkipped(Repo& repo, const std::string& root, const Oid& before,
                                      git_index* files, Outcome& outcome) {
  CheckoutOptions options{.strategy = {"disablePathspecMatch"}, .targetDirectory = root};
  options.targetDirectory->pop_back();
  forEachDelta(stagedChanges(repo, before, files, PathMatcher()).get(),
               [&](const git_diff_delta& delta) {
                 if (delta.status == GIT_DELTA_DELETED || delta.status == GIT_DELTA_CONFLICTED)
                   return;
                 if (whatIsAt(root + delta.new_file.path) == OnDisk::nothing) {
                   options.paths.emplace_back(delta.new_file.path);
                 }
               });
  if (!options.paths.empty()) checkOut(repo, {.index = files}, options, outcome);
  return std::move(options.paths);
}

/** The index as it was, and the files that the stash adds, which would else be untracked. */
Owned<git_index> withNewFiles(Repo& repo, const Oid& before, git_index* merged) {
  Owned<git_index> index = indexOfTree(repo, before);
  forEachDelta(stagedChanges(repo, before, merged, PathMatcher()).get(),
               [&](const git_diff_delta& delta) {
                 const git_diff_file& file = delta.new_file;
                 if (delta.status != GIT_DELTA_ADDED) return;
                 addEntry(index.get(), {.mode = file.mode, .id = file.id, .path = file.path});
               });
  return index;
}

}  // namespace

void applyStash(Repo& repo, const Oid& stash, bool restoresIndex, CheckoutOptions& options,
                Outcome& outcome) {
  const std::string root = workTreeOf(repo, "applying a stash");
  const CommitLinks links = parseCommit(readObject(repo, stash, ObjectType::Commit));
  if (links.parents.size() < 2)
    fail(Code::Invalid, Category::Stash, hex(stash) + " is not a stash");
  const auto treeOfParent = [&](size_t at) { return resolveTree(repo, hex(links.parents[at])); };
  Index& held = *indexOf(repo);
  IndexLock lock(held);
  git_index* index = held.raw();
  if (git_index_has_conflicts(index)) {
    fail(Code::Unmerged, Category::Stash, "cannot apply a stash: the index has conflicts");
  }
  const Oid base = treeOfParent(0);
  const Oid current = writeIndexTree(repo, index);

  const MergeLabels labels{"Stash base",
                           base == current ? "Version stash was based on" : "Updated upstream",
                           "Stashed changes"};
  MergeOptions merging;
  merging.isForWorkTree = true;
  Owned<git_index> staged;
  if (restoresIndex && treeOfParent(1) != base && treeOfParent(1) != current) {
    const Merge merge = mergeTrees(repo, {base, current, treeOfParent(1)}, labels, merging);
    staged = indexOfMerge(repo, merge);
    if (!merge.isClean()) {
      failBlocked("the staged changes do not apply; try without `index`",
                  conflictedPaths(staged.get()));
    }
  }
  const Merge merge = mergeTrees(repo, {base, current, links.tree}, labels, merging);
  report(merge, outcome);
  const auto merged = indexOfTree(repo, merge.tree);
  if (!merge.isClean()) {
    staged = indexOfMerge(repo, merge);
  } else if (!staged) {
    staged = withNewFiles(repo, current, merged.get());
  }
  forEachEntry(index, [&](const git_index_entry& entry) {
    if (isIntentToAdd(&entry)) addEntry(staged.get(), entry);
  });
  if (links.parents.size() > 2) addUntracked(repo, root, treeOfParent(2), merged.get());

  options.baseline = hex(current);
  checkOut(repo, {.index = merged.get()}, options, outcome);
  const auto written = writeSkipped(repo, root, current, merged.get(), outcome);
  matchEntries(index, staged.get());
  for (const std::string& path : written) {
    const git_index_entry* entry = git_index_get_bypath(index, path.c_str(), 0);
    if (entry) addEntry(index, {.mode = entry->mode, .id = entry->id, .path = path.c_str()});
  }
  lock.commit();
}

}  // namespace craggy
