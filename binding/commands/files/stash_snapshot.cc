#include "commands/files/stash_snapshot.h"

#include "commands/apply.h"
#include "commands/apply_workdir.h"
#include "odb/trees.h"
#include "worktree/checkout.h"
#include "worktree/index_diffs.h"
#include "worktree/scan.h"
#include "worktree/staging.h"
#include "worktree/untracked.h"

namespace craggy {
namespace {

/** Nothing if they do not apply. */
std::optional<FileChanges> tryPatches(Repo& repo, const std::vector<ParsedFile>& files) {
  try {
    WorkdirTarget target(repo);
    return planChanges(repo, files, target);
  } catch (const Error& error) {
    if (error.code != Code::ApplyFail) throw;
    return std::nullopt;
  }
}

}  // namespace

Snapshot takeSnapshot(Repo& repo, Entries& index, const Oid& head, const Pathspec& paths,
                      bool includesUntracked, bool includesIgnored) {
  const std::string root = workTreeOf(repo, "a stash");
  Snapshot snapshot{.index = writeIndexTree(repo, index)};
  ScanOptions scan{.ignored = includesIgnored, .looksAtSubmodules = false};
  if (includesUntracked || includesIgnored) scan.untracked = ScanOptions::Untracked::files;
  std::vector<std::string> changed;
  std::vector<std::string> untracked;
  for (WorkTreeChange& change : scanWorkTree(repo, index, paths, scan)) {
    // Another repository stays where it is.
    if (change.mode == kModeTree) continue;
    (change.isStray() ? untracked : changed).push_back(std::move(change.path));
  }
  std::set<std::string> onlyStaged;
  // The reset overwrites whatever stands at a staged path, even if the scan does not look there.
  for (const auto& [path, old, now] : stagedChanges(repo, head, index, paths)) {
    const IndexEntry* entry = index.find(path);
    const OnDisk kind = whatIsAt(root + path);
    if ((!entry || entry->isUnwatched()) && (kind == OnDisk::file || kind == OnDisk::link)) {
      changed.push_back(path);
    }
    // As in git, a new file that was staged and then deleted is stashed as it was staged.
    const auto isFile = [&](std::string_view above) {
      const OnDisk there = whatIsAt(root + std::string(above));
      return there != OnDisk::nothing && there != OnDisk::folder;
    };
    if (!old && kind == OnDisk::nothing && !anyFolderOf(path, isFile)) onlyStaged.insert(path);
  }
  std::erase_if(changed, [&](const std::string& path) { return onlyStaged.contains(path); });
  stageFiles(repo, index, changed);
  snapshot.files = writeIndexTree(repo, index);
  if (scan.untracked == ScanOptions::Untracked::none) return snapshot;
  stageFiles(repo, index, untracked);
  std::vector<IndexEntry> entries;
  for (const std::string& path : untracked) {
    // With core.ignoreCase it was staged in the spelling of a tracked folder.
    const IndexEntry* entry = index.find(index.respelled(path));
    if (entry) entries.emplace_back(*entry).path = path;
  }
  snapshot.hasUntracked = !entries.empty();
  snapshot.untracked = writeIndexTree(repo, Entries(std::move(entries)));
  return snapshot;
}

std::vector<Move> movesOfEmptyFolders(Repo& repo, Entries& index, const Oid& kept,
                                      bool includesIgnored) {
  const std::string root = workTreeOf(repo, "a stash");
  const Object tree = readObject(repo, kept);
  const auto isForeign = [&](std::string_view folder) {
    return belongsToRepository(repo, root + std::string(folder));
  };
  std::vector<Move> moves;
  for (const WorkTreeChange& stray : scanWorkTree(repo, index, {},
                                                  {.untracked = ScanOptions::Untracked::files,
                                                  .ignored = includesIgnored,
                                                  .listsAnyFolder = true,
                                                  .looksAtSubmodules = false})) {
    if (!stray.isStray() || !stray.path.ends_with('/') || anyFolderOf(stray.path, isForeign))
      continue;
    const std::string path = stray.path.substr(0, stray.path.size() - 1);
    if (!findPath(repo, tree, path)) moves.push_back({.path = path, .care = Move::Care::skips});
  }
  return moves;
}

void removeStagedChanges(Repo& repo, Entries& index, const Oid& head,
                         const Reporter<FileProgress>& progress, std::function<void()> first) {
  DiffOptions options;
  options.contextLines = 1;
  options.oldPrefix = "a/";
  options.newPrefix = "b/";
  options.showBinary = true;
  Deltas deltas = stagedDeltas(repo, head, index, {});
  arrangeDeltas(deltas, options);
  std::vector<ParsedFile> files = patchesOf(repo, std::move(deltas), options);
  reversePatches(files);
  if (const auto changes = tryPatches(repo, files))
    return writeChanges(repo, index, *changes, {.progress = progress, .first = std::move(first)});
  std::set<std::string> paths;
  for (const ParsedFile& file : files) {
    if (!tryPatches(repo, {file})) paths.insert(file.delta.oldFile.path);
  }
  failBlocked("the staged changes cannot be told apart from other local changes",
              {paths.begin(), paths.end()});
}

}  // namespace craggy
