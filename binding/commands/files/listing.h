// What the commands that take a user's paths have in common.
#pragma once

#include "worktree/checkout.h"

namespace craggy {

/** An outcome with the paths that the command tells of. */
struct Listing : Outcome {
  std::vector<std::string> paths;

  void describe(auto& field) {
    Outcome::describe(field);
    field("paths", paths);
  }
};

/** As `attempt`, for steps that give paths. */
inline Listing attemptListing(const std::function<std::vector<std::string>()>& steps) {
  std::vector<std::string> paths;
  Outcome outcome = attempt([&](Outcome& /*outcome*/) { paths = steps(); });
  return {std::move(outcome), std::move(paths)};
}

}  // namespace craggy
