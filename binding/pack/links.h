// The ids that one object names.
#pragma once

#include <unordered_set>

#include "format/commit_format.h"
#include "format/tree_format.h"
#include "odb/objects.h"

namespace craggy {

using OidSet = std::unordered_set<Oid, OidHash>;

/** Adds what must exist for this object to be whole. A submodule's commit need not. */
inline void addLinks(const Object& object, OidSet& links) {
  if (object.type == ObjectType::Tag) {
    links.insert(taggedObject(object));
  } else if (object.type == ObjectType::Commit) {
    const CommitLinks commit = parseCommit(object);
    links.insert(commit.tree);
    links.insert(commit.parents.begin(), commit.parents.end());
  } else if (object.type == ObjectType::Tree) {
    TreeReader reader(object);
    for (TreeEntry entry; reader.next(entry);) {
      if (!entry.isSubmodule()) links.insert(entry.oid);
    }
  }
}

}  // namespace craggy
