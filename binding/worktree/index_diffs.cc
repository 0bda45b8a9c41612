#include "worktree/index_diffs.h"

#include <algorithm>

#include "index/index_trees.h"
#include "platform/platform.h"
#include "refs/revisions.h"
#include "worktree/scan.h"

namespace craggy {
namespace {

std::optional<Oid> comparedTree(Repo& repo, const TreeRevision& revision) {
  return revision ? std::optional(resolveTree(repo, *revision)) : std::nullopt;
}

Pathspec comparedPaths(const DiffOptions& options) {
  return Pathspec::toCompare(options.paths, options.disablePathspecMatch);
}

DeltaFile storedSide(const std::string& path, const std::optional<PathEntry>& content) {
  if (!content) return {.path = path, .size = 0};
  return {.path = path, .oid = content->oid, .mode = content->mode};
}

DeltaFile stagedSide(const Entries& index, const std::string& path) {
  const IndexEntry* entry = index.find(path);
  if (!entry || entry->isIntentToAdd) return storedSide(path, std::nullopt);
  DeltaFile file = storedSide(path, entry->content());
  if (entry->stat.size > 0) file.size = entry->stat.size;
  return file;
}

/** Adds the entries that `deltas`, which are in order, do not speak of. */
void addUnmodified(const Entries& index, const Pathspec& paths, Deltas& deltas) {
  const ptrdiff_t count = std::ssize(deltas);
  const auto pathOf = [](const Delta& delta) -> const std::string& { return delta.newFile.path; };
  for (const IndexEntry& entry : index) {
    if (entry.stage || entry.isIntentToAdd ||
        !paths.matches(entry.path, entry.mode == kModeSubmodule))
      continue;
    if (std::ranges::binary_search(deltas.begin(), deltas.begin() + count, entry.path, {},
                                   pathOf)) {
      continue;
    }
    const DeltaFile file = stagedSide(index, entry.path);
    deltas.push_back({DeltaStatus::unmodified, file, file});
  }
}

DeltaFile workSide(const WorkFiles& disk, const WorkTreeChange& change) {
  DeltaFile file{change.path, change.oid, change.mode, 0, change.mode != 0, change.isDirty};
  const auto stat = file.isBlob() ? platform::statFile(disk.root + change.path) : std::nullopt;
  if (stat && change.isStray()) file.mode = disk.modeOf(*stat, 0);
  // The index's stat data has only the low bits of a size.
  if (stat)
    file.size = file.isRegular() ? platform::stampOf(disk.root + file.path).size : stat->size;
  return file;
}

Deltas unstagedDeltas(Repo& repo, Entries& index, const DiffOptions& options) {
  using enum ScanOptions::Untracked;
  const Pathspec paths = comparedPaths(options);
  const bool entersUntracked = options.recurseUntrackedDirs;
  const ScanOptions scan{.untracked = !options.includeUntracked && !options.includeIgnored ? none
                                      : entersUntracked                                    ? files
                                                        : folders,
                         .ignored = options.includeIgnored,
                         .entersIgnored = options.recurseIgnoredDirs,
                         .listsAnyFolder = options.fastUntrackedDirs && !entersUntracked &&
                                           !options.recurseIgnoredDirs,
                         .looksAtSubmodules = options.ignoreSubmodules != true,
                         .isForDiff = true,
                         .refusesBrokenSubmodules = true};
  const WorkFiles disk(repo, index);
  Deltas deltas;
  for (const WorkTreeChange& change : scanWorkTree(repo, index, paths, scan)) {
    if (change.kind == DeltaStatus::untracked && !options.includeUntracked) continue;
    if (change.mode == kModeTree && !options.includeUntracked &&
        platform::listDirectory(disk.root + change.path).empty())
      continue;
    DeltaFile old = stagedSide(index, change.path);
    if (change.kind == DeltaStatus::deleted)
      old = storedSide(change.path, index.find(change.path)->content());
    Delta& delta = deltas.emplace_back(deltaBetween(std::move(old), workSide(disk, change)));
    if (change.isStray() || change.kind == DeltaStatus::conflicted) delta.status = change.kind;
  }
  if (options.includeUnmodified) addUnmodified(index, paths, deltas);
  return deltas;
}

/** Between a tree and the work tree, a conflict in the index is a change like any other. */
void lookPastConflicts(Deltas& staged, Deltas& unstaged) {
  for (Delta& delta : unstaged) {
    if (delta.status != DeltaStatus::conflicted) continue;
    const auto first = std::ranges::lower_bound(
        staged, delta.newFile.path, {}, [](const Delta& each) { return each.newFile.path; });
    const DeltaFile old = first->oldFile.isBlob() ? first->oldFile : DeltaFile{};
    if (!delta.newFile.isBlob() && (!old.exists() || delta.newFile.exists())) continue;
    *first = deltaBetween(old, delta.newFile);
    delta.status = DeltaStatus::unmodified;
  }
}

}  // namespace

Deltas stagedDeltas(Repo& repo, const std::optional<Oid>& tree, const Entries& index,
                    const Pathspec& paths) {
  const PathChanges changes = stagedChanges(repo, tree, index, paths);
  Deltas deltas;
  deltas.reserve(changes.size());
  for (const auto& [path, old, now] : changes) {
    const bool isConflict = !now && index.isConflicted(path);
    if (!old && !now && !isConflict) continue;
    DeltaFile staged =
        !now || index.closedAround(path) ? storedSide(path, now) : stagedSide(index, path);
    Delta& delta = deltas.emplace_back(deltaBetween(storedSide(path, old), std::move(staged)));
    if (isConflict) delta.status = DeltaStatus::conflicted;
  }
  return deltas;
}

DiffRecords diffTreeToIndex(Repo& repo, const TreeRevision& from, const Entries& index,
                            const DiffOptions& options) {
  const Pathspec paths = comparedPaths(options);
  Deltas deltas = stagedDeltas(repo, comparedTree(repo, from), index, paths);
  if (options.includeUnmodified) addUnmodified(index, paths, deltas);
  return finishDiff(repo, std::move(deltas), options, false);
}

DiffRecords diffIndexToWorkdir(Repo& repo, Entries& index, const DiffOptions& options) {
  return finishDiff(repo, unstagedDeltas(repo, index, options), options, true);
}

DiffRecords diffTreeToWorkdir(Repo& repo, const TreeRevision& from, Entries& index,
                              const DiffOptions& options) {
  const std::optional<Oid> tree = comparedTree(repo, from);
  if (options.ignoreIndex) {
    Entries stored = entriesOfTree(repo, tree);
    return diffIndexToWorkdir(repo, stored, options);
  }
  Deltas staged = stagedDeltas(repo, tree, index, comparedPaths(options));
  Deltas unstaged = unstagedDeltas(repo, index, options);
  lookPastConflicts(staged, unstaged);
  return finishDiff(repo, chainDeltas(std::move(staged), std::move(unstaged)), options, true);
}

}  // namespace craggy
