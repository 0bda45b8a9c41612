// Revisions, as git rev-parse reads them. libgit2's parser knows neither grafts nor odd commits.
#pragma once

#include <string>
#include <string_view>

#include "odb/objects.h"
#include "odb/short_ids.h"

namespace craggy {

/** The id that `spec` names. A full id is given back without a look at the database. */
Oid resolveRevision(Repo& repo, std::string_view spec);

/** The object that `spec` names, peeled to `type`. */
Object readRevision(Repo& repo, std::string_view spec, ObjectType type);

inline Oid resolveCommit(Repo& repo, std::string_view spec) {
  return readRevision(repo, spec, ObjectType::Commit).oid;
}

inline Oid resolveTree(Repo& repo, std::string_view spec) {
  return readRevision(repo, spec, ObjectType::Tree).oid;
}

/** For `:path`, from the index's file. index/index.cc defines it. */
std::optional<Oid> findStagedObject(Repo& repo, std::string_view path, int stage);

}  // namespace craggy
