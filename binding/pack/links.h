// The ids that one object names.
#pragma once

#include <unordered_set>

#include "git/commit_format.h"
#include "git/objects.h"
#include "git/tree_format.h"

namespace craggy {

using OidSet = std::unordered_set<Oid, OidHash>;

/** Adds what must exist for this object to be whole. A submodule's commit need not. */
inline void addLinks(const Object& object, OidSet& links) {
  if (object.type == GIT_OBJECT_TAG) {
    links.insert(taggedObject(object));
  } else if (object.type == GIT_OBJECT_COMMIT) {
    const CommitLinks commit = parseCommit(object);
    links.insert(commit.tree);
    links.insert(commit.parents.begin(), commit.parents.end());
  } else if (object.type == GIT_OBJECT_TREE) {
    TreeReader reader(object);
    for (TreeEntry entry; reader.next(entry);) {
      if (!entry.isSubmodule()) links.insert(entry.oid);
    }
  }
}

}  // namespace craggy
