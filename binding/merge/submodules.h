// The merge of a submodule's commit.
#pragma once

#include "merge/session.h"

namespace craggy {

/** One side's commit, if it contains the other's and both follow the base. Else it says why not. */
std::optional<Oid> mergeSubmodule(MergeSession& session, const std::string& path,
                                  const Stages& commits);

}  // namespace craggy
