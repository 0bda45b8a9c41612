// What `git commit --all` and `git commit --only` record, apart from the index.
#pragma once

#include "index/index.h"
#include "worktree/plan.h"

namespace craggy {

struct CommitSelection {
  /** With none, every tracked file. */
  std::vector<std::string> pathspec;
  bool disablePathspecMatch = false;
  /** Where the index that hooks see is kept. It is written unless `staged` is given. */
  std::optional<std::string> indexFile;
  /** What the draft that wrote that file gave. */
  std::optional<std::vector<TreeUpdate>> staged;
  Reporter<FileProgress> progress;

  void describe(auto& field) {
    field("pathspec", pathspec);
    field("disablePathspecMatch", disablePathspecMatch);
    field("indexFile", indexFile);
    field("staged", staged);
    field("progress", progress);
  }
};

struct SelectedFiles {
  /** What is committed. Nothing if that is the repository's index as it now is in memory. */
  std::optional<Entries> own;
  /** What the repository's index is to say once the commit is made. */
  std::vector<TreeUpdate> staged;
};

/** Stages the files in `index`, unless an earlier draft has taken them. */
SelectedFiles selectForCommit(Repo& repo, Entries& index, const CommitSelection& selection);

void stageUpdates(Repo& repo, Entries& index, const std::vector<TreeUpdate>& updates);

}  // namespace craggy
