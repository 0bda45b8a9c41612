// Revisions, as git rev-parse reads them. libgit2's parser knows neither grafts nor odd commits.
#pragma once

#include <string>
#include <string_view>

#include "git/objects.h"

namespace craggy {

/** The id that `spec` names. A full id is given back without a look at the database. */
Oid resolveRevision(Repo& repo, std::string_view spec);

/** The object that `spec` names, peeled to `type`. */
Object readRevision(Repo& repo, std::string_view spec, git_object_t type);

inline Oid resolveCommit(Repo& repo, std::string_view spec) {
  return readRevision(repo, spec, GIT_OBJECT_COMMIT).oid;
}

inline Oid resolveTree(Repo& repo, std::string_view spec) {
  return readRevision(repo, spec, GIT_OBJECT_TREE).oid;
}

/** The one object whose id starts with `prefix`, if any. Several are GIT_EAMBIGUOUS. */
std::optional<Oid> expandPrefix(Repo& repo, std::string_view prefix);

}  // namespace craggy
