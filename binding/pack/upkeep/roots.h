// The objects that a repository needs, with all that they reach.
#pragma once

#include <vector>

#include "format/oid.h"
#include "runtime/repo.h"

namespace craggy {

struct Roots {
  /** Of references, in every namespace and work tree. */
  std::vector<Oid> named;
  /** Of reflogs, indexes and commands that are under way. Some may be gone already. */
  std::vector<Oid> remembered;
};

/** Throws if a reference or an index is damaged, since then nobody can say what is needed. */
Roots listRoots(Repo& repo);

}  // namespace craggy
