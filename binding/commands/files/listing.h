// What the commands that take a user's paths have in common.
#pragma once

#include "worktree/checkout.h"

namespace craggy {

/** For `decodePaths` in lib/git/staging/tidying.ts, which reads a long list over several turns. */
inline Bytes packPaths(const std::vector<std::string>& paths) {
  std::string bytes;
  for (const std::string& path : paths) bytes.append(path) += '\0';
  return Bytes(std::move(bytes));
}

/** An outcome with the paths that the command tells of. */
struct Listing : Outcome {
  Bytes paths;

  void describe(auto& field) {
    Outcome::describe(field);
    field("paths", paths);
  }
};

/** As `attempt`, for steps that give paths. */
inline Listing attemptListing(const std::function<std::vector<std::string>()>& steps) {
  std::vector<std::string> paths;
  Outcome outcome = attempt([&](Outcome& /*outcome*/) { paths = steps(); });
  return {std::move(outcome), packPaths(paths)};
}

}  // namespace craggy
