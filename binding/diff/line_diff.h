// Which lines two texts share, by libgit2's algorithms.
#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

#include "libgit2/hunks.h"
#include "runtime/repo.h"

namespace craggy {

/** libgit2 lacks `histogram`, which diff/sequences.h adds. */
enum class DiffAlgorithm : uint8_t { myers, minimal, patience, histogram };

struct LineDiffOptions {
  bool ignoreWhitespace = false;
  bool indentHeuristic = true;
  DiffAlgorithm algorithm = DiffAlgorithm::myers;
  /** As git does for blame, and not for a merge. */
  bool dropsCommonEnding = true;
};

/** In order, with no context. Binary content is compared as text. */
std::vector<LineChange> diffLines(Repo& repo, std::string_view before, std::string_view after,
                                  const LineDiffOptions& options);

}  // namespace craggy
