// The trees of an index whose blobs need not be here.
#pragma once

#include "format/oid.h"
#include "runtime/repo.h"

namespace craggy {

/** For a partial clone, where libgit2 would refuse each blob that was not fetched. */
Oid writeTreesUnchecked(Repo& repo, git_index* index);

}  // namespace craggy
