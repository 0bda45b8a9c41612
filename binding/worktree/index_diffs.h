// The diffs that have the index or the work tree for a side.
#pragma once

#include "diff/compare.h"
#include "index/entries.h"

namespace craggy {

/** As `git diff --cached`. */
DiffRecords diffTreeToIndex(Repo& repo, const TreeRevision& from, const Entries& index,
                            const DiffOptions& options);

/** As `git diff`. */
DiffRecords diffIndexToWorkdir(Repo& repo, Entries& index, const DiffOptions& options);

/** As `git diff <revision>`. */
DiffRecords diffTreeToWorkdir(Repo& repo, const TreeRevision& from, Entries& index,
                              const DiffOptions& options);

/** From a tree to the index, less what is only marked to be added. */
Deltas stagedDeltas(Repo& repo, const std::optional<Oid>& tree, const Entries& index,
                    const Pathspec& paths);

}  // namespace craggy
