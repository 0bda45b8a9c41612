// A patch by words, as `git diff --word-diff` prints it.
#pragma once

#include "diff/deltas.h"
#include "runtime/repo.h"

namespace craggy {

/** Rewrites the hunks of a rendered delta in the form that `options.wordDiff` names. */
void showWords(Repo& repo, Delta& delta, const DiffOptions& options);

}  // namespace craggy
