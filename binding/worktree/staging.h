// Taking entries from the work tree.
#pragma once

#include "paths/pathspec.h"
#include "worktree/plan.h"

namespace craggy {

/**
 * Makes the entries at these paths say what is there now: a file, a link, a submodule's commit, or
 * nothing. Blobs are written on all cores. A failure changes no entry.
 */
void stageFiles(Repo& repo, Entries& index, const std::vector<std::string>& paths,
                Reporter<FileProgress> progress = {});

/** Notes which of a pathspec's patterns match an entry, by their places. */
void noteMatches(const Pathspec& paths, const Entries& index, std::vector<bool>& matched);

}  // namespace craggy
