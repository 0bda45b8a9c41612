// Adds all that some trees hold to a table.
#pragma once

#include "odb/needs.h"
#include "pack/crew.h"
#include "pack/plan.h"

namespace craggy {

struct TreeWalkRules {
  PackItem::Role treeRole = PackItem::Role::sent;
  /** Nothing keeps blobs out of the table. */
  std::optional<PackItem::Role> blobRole = PackItem::Role::sent;
  /** Whether a tree that is absent or malformed is passed over. */
  bool isLenient = false;
  /** If given, objects that it lacks are passed over. */
  const ItemTable* within = nullptr;
  /** If given, objects that it is true of are passed over. Any thread may ask. */
  std::function<bool(const Oid&)> passesOver;
  /** How many levels are taken. The roots are the first, and their entries the second. */
  uint64_t levels = UINT64_MAX;
  /** If given, trees that a partial clone lacks are added to it, and are not entered. */
  Needs* needs = nullptr;
  /** Whether even a lenient walk fails at a tree that is there, and cannot be read. */
  bool failsAtDamage = false;
};

/** A tree that the table has already is not entered. Like trees should be neighbours in `roots`. */
void addTrees(Crew& crew, ItemTable& items, const std::vector<Oid>& roots,
              const TreeWalkRules& rules);

}  // namespace craggy
