#include "commands/files/commit_selection.h"

#include "index/closed_folders.h"
#include "index/index_trees.h"
#include "refs/given_names.h"
#include "worktree/scan.h"
#include "worktree/staging.h"

namespace craggy {
namespace {

std::vector<TreeUpdate> updatesAt(Repo& repo, const Entries& index, const SortedPaths& paths) {
  std::vector<TreeUpdate> updates;
  for (const std::string& path : paths) {
    const auto entry = findStaged(repo, index, path);
    if (entry && entry->isIntentToAdd) continue;
    updates.push_back({path, entry ? std::optional(entry->content()) : std::nullopt});
  }
  return updates;
}

SortedPaths editedFiles(Repo& repo, Entries& index) {
  SortedPaths paths;
  Sparsity rules(repo);
  for (WorkTreeChange& change : scanWorkTree(repo, index)) {
    if (rules.includes(change.path)) paths.insert(std::move(change.path));
  }
  return paths;
}

/** Those that the index or HEAD has, and that may differ from either. */
SortedPaths namedFiles(Repo& repo, Entries& index, const CommitSelection& selection) {
  std::vector<std::string> pathspec = selection.pathspec;
  precomposeIn(repo, pathspec);
  const Pathspec paths = Pathspec::ofPatterns(pathspec, selection.disablePathspecMatch);
  openFolders(repo, index, paths);
  std::vector<bool> matched(pathspec.size());
  noteMatches(paths, index, matched);
  SortedPaths named;
  for (PathChange& change : openStagedChanges(repo, headTree(repo), index, paths)) {
    for (const uint32_t place : paths.patternsMatching(change.path)) matched[place] = true;
    const IndexEntry* entry = index.find(change.path);
    if (!entry || !entry->skipsWorkTree) named.insert(std::move(change.path));
  }
  for (size_t place = 0; place < matched.size(); place++) {
    if (matched[place]) continue;
    fail(Code::NotFound, Category::Index, "'" + pathspec[place] + "' matches no tracked file");
  }
  for (WorkTreeChange& change :
       scanWorkTree(repo, index, paths, {.looksAtAssumedUnchanged = true})) {
    named.insert(std::move(change.path));
  }
  return named;
}

void writeForHooks(Repo& repo, Entries entries, const std::string& file) {
  entries.shared = nullptr;
  // The copy is newer, and so would hide an edit made in the moment of an entry's stat data.
  for (const IndexEntry& entry : entries) {
    if (!entry.isSettled && entry.stat.mtime.seconds >= entries.writtenNs / 1'000'000'000)
      entries.touch(entry).stat.size = 0;
  }
  Index copy(file);
  IndexLock lock(repo, copy);
  lock.entries() = std::move(entries);
  lock.commit();
}

/** As in git, what a hook stages in a commit of some paths does not reach the repository's index.
 */
SelectedFiles readFromHooks(Repo& repo, const CommitSelection& selection) {
  Index file(*selection.indexFile);
  SelectedFiles selected{file.peek(repo), *selection.staged};
  if (file.isUnborn()) fail(Code::NotFound, Category::Index, "a hook removed the commit's index");
  if (!selection.pathspec.empty()) return selected;
  SortedPaths paths;
  for (const TreeUpdate& update : selected.staged) paths.insert(update.path);
  for (PathChange& change : stagedChanges(repo, headTree(repo), *selected.own)) {
    paths.insert(std::move(change.path));
  }
  selected.staged = updatesAt(repo, *selected.own, paths);
  return selected;
}

}  // namespace

SelectedFiles selectForCommit(Repo& repo, Entries& index, const CommitSelection& selection) {
  if (selection.indexFile && selection.staged) return readFromHooks(repo, selection);
  const bool takesAll = selection.pathspec.empty();
  const SortedPaths paths =
      takesAll ? editedFiles(repo, index) : namedFiles(repo, index, selection);
  stageFiles(repo, index, {paths.begin(), paths.end()}, selection.progress);
  SelectedFiles selected{.staged = updatesAt(repo, index, paths)};
  if (!takesAll) {
    resetEntries(repo, selected.own.emplace(index), headTree(repo));
    stageUpdates(repo, *selected.own, selected.staged);
  }
  if (selection.indexFile)
    writeForHooks(repo, selected.own ? *selected.own : index, *selection.indexFile);
  return selected;
}

void stageUpdates(Repo& repo, Entries& index, const std::vector<TreeUpdate>& updates) {
  SortedPaths paths;
  for (const TreeUpdate& update : updates) paths.insert(update.path);
  openFoldersAround(repo, index, paths);
  IndexEdits edits(index);
  for (const auto& [path, wanted] : updates) {
    const IndexEntry* entry = index.find(path);
    if (!wanted) {
      edits.remove(path);
    } else if (!entry || entry->isIntentToAdd || entry->content() != *wanted) {
      edits.put({path, wanted->oid, wanted->mode});
    }
  }
  index.apply(std::move(edits));
}

}  // namespace craggy
