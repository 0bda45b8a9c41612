// Applying patches to a tree, the index or the work tree.
#pragma once

#include "commands/apply_plan.h"
#include "worktree/plan.h"

namespace craggy {

/** Writes the tree that these patches make of `tree`. */
Oid patchTree(Repo& repo, const Oid& tree, const std::vector<ParsedFile>& files);

/**
 * As `git am --3way` does once `patchTree` has failed: applies the patches to the blobs that they
 * name, and merges that change into `tree`, with renames. Throws GIT_EAPPLYFAIL if a blob is not
 * here, or its patch does not apply to it.
 */
Merge mergePatches(Repo& repo, const Oid& tree, const std::vector<ParsedFile>& files,
                   const MergeLabels& labels, const MergeOptions& options);

/** The patches of deltas, with whole ids and binary data. */
std::vector<ParsedFile> patchesOf(Repo& repo, Deltas deltas, const DiffOptions& options,
                                  std::optional<size_t> strip = std::nullopt);

struct PatchWriting {
  bool stages = false;
  Reporter<FileProgress> progress;
  /** As for `WorkTreePlan::carryOut`. */
  std::function<void()> then;
  std::function<void()> first;
};

/** Writes to the work tree all of it or none: if `then` throws too, every file is put back. */
void writeChanges(Repo& repo, Entries& index, const FileChanges& changes, PatchWriting writing);

}  // namespace craggy
