// Which commits a rebase picks.
#pragma once

#include <vector>

#include "format/oid.h"
#include "runtime/repo.h"

namespace craggy {

/** As `git rev-list --reverse --topo-order --no-merges branch --not hidden`. */
std::vector<Oid> commitsToPick(Repo& repo, const Oid& branch, const std::vector<Oid>& hidden);

/** Removes each pick whose patch one of the upstream's commits has too. */
void dropApplied(Repo& repo, std::vector<Oid>& picks, const std::vector<Oid>& upstream);

/** Whether `commitsToPick` leaves out a merge. */
bool hasMergeToPick(Repo& repo, const Oid& branch, const Oid& upstream);

}  // namespace craggy
