// Finding the files that differ. Each function gives what `makeDiff` in lib/git/diff/diff.ts takes.
#pragma once

#include <optional>
#include <string>

#include "diff/deltas.h"
#include "runtime/repo.h"

namespace craggy {

struct DiffRecords {
  Bytes records;
  /** Whether content comes from the work tree, and so must be read on the ordered queue. */
  bool usesWorkdir = false;
  bool isTruncated = false;

  void describe(auto& field) {
    field("records", records);
    field("usesWorkdir", usesWorkdir);
    field("isTruncated", isTruncated);
  }
};

/** A revision that leads to a tree. Nothing stands for the empty tree. */
using TreeRevision = std::optional<std::string>;

DiffRecords diffTrees(Repo& repo, const TreeRevision& from, const TreeRevision& to,
                      const DiffOptions& options);

/** Every diff ends here: it pairs, sorts and limits the deltas, as the options say. */
DiffRecords finishDiff(Repo& repo, Deltas deltas, const DiffOptions& options, bool usesWorkdir);

}  // namespace craggy
