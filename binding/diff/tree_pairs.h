// Two trees, read side by side.
#pragma once

#include "format/tree_format.h"
#include "odb/objects.h"

namespace craggy {

/** Gives `visit` both entries of each name, until it returns false. An absent one has mode 0. */
void forEachPair(const Object& from, const Object& to, auto&& visit) {
  TreeReader oldReader(from);
  TreeReader newReader(to);
  TreeEntry a;
  TreeEntry b;
  bool hasOld = oldReader.next(a);
  bool hasNew = newReader.next(b);
  while (hasOld || hasNew) {
    const int order = !hasNew ? -1 : !hasOld ? 1 : compareEntries(a, b);
    if (!visit(order <= 0 ? a : TreeEntry{}, order >= 0 ? b : TreeEntry{})) return;
    if (order <= 0) hasOld = oldReader.next(a);
    if (order >= 0) hasNew = newReader.next(b);
  }
}

/** For any entry but a folder, an object with no data, which reads as the empty tree. */
inline Object subtreeOf(Repo& repo, const TreeEntry& entry) {
  return entry.isTree() ? readObject(repo, entry.oid, ObjectType::Tree) : Object{};
}

}  // namespace craggy
