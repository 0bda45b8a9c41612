// Which work trees have a branch checked out, or will come back to it.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "runtime/repo.h"

namespace craggy {

/** Of every work tree, each with a final slash. */
std::vector<std::string> gitDirsOf(Repo& repo);

/** Each work tree whose HEAD is on this reference, with `repo`'s own first. A bare one counts. */
std::vector<Location> worktreesOn(Repo& repo, const std::string& name);

struct PendingRules {
  /** As for a checkout, a push or a rename: a work tree that is on another branch has let go. */
  bool onlyDetached = false;
  bool skipsOwn = false;
};

/** Such as "being rebased at 'FOLDER'", if a rebase or a bisection will return to the branch. */
std::optional<std::string> pendingUseOf(Repo& repo, const std::string& name,
                                        PendingRules rules = {});
/** As `pendingUseOf`, or else "checked out at 'FOLDER'". A bare repository uses no branch. */
std::optional<std::string> useOfBranch(Repo& repo, const std::string& name);

}  // namespace craggy
