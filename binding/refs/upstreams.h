// Which remote-tracking reference follows which branch, by the remotes' fetch refspecs.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "runtime/repo.h"

namespace craggy {

struct Upstream {
  std::string remote;
  /** The branch's full name there, and that of the reference that follows it here. */
  std::string merge;
  std::string tracking;
};

/** One for each refspec that fetches the branch, whether or not it has been fetched. */
std::vector<Upstream> upstreamsFetching(Repo& repo, const std::string& merge);

/** One for each refspec that stores a branch in the reference. */
std::vector<Upstream> upstreamsStoredIn(Repo& repo, const std::string& tracking);

/** The full name of the reference that a local branch follows, which need not exist. */
std::optional<std::string> upstreamName(Repo& repo, const std::string& branch);

/** Makes a local branch track this, and rebase in a pull if branch.autoSetupRebase says so. */
void saveUpstream(Repo& repo, const std::string& branch, const Upstream& upstream);

/** The full name of the reference that follows where `git push` would put a local branch. */
std::optional<std::string> pushTrackingName(Repo& repo, const std::string& branch);

}  // namespace craggy
