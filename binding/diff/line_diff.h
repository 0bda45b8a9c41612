// Which lines two texts share, by any of git's algorithms.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

#include "libgit2/hunks.h"
#include "runtime/repo.h"

namespace craggy {

/** libgit2 lacks `histogram`, which diff/sequences.h adds. */
enum class DiffAlgorithm : uint8_t { myers, minimal, patience, histogram };

/** What `diff.algorithm`, or a driver's key, says. */
std::optional<DiffAlgorithm> configuredAlgorithm(Repo& repo,
                                                 std::string_view key = "diff.algorithm");

struct LineDiffOptions {
  bool ignoreWhitespace = false;
  bool indentHeuristic = true;
  DiffAlgorithm algorithm = DiffAlgorithm::myers;
  /** As git does for blame, and not for a merge. */
  bool dropsCommonEnding = true;
};

/** In order, with no context. Binary content is compared as text. `repo` may be null. */
std::vector<LineChange> diffLines(Repo* repo, std::string_view before, std::string_view after,
                                  const LineDiffOptions& options);

}  // namespace craggy
