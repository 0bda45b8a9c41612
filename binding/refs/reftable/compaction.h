// Merging neighbouring tables into one, which changes no value.
#pragma once

#include <cstddef>
#include <memory>
#include <string>

#include "refs/files/file_transaction.h"
#include "refs/reftable/settings.h"
#include "refs/reftable/stack.h"

namespace craggy::reftable {

/** What is done to a stack when a transaction, which holds its list's lock, commits. */
struct StackChange {
  Tables tables;
  /** Those that leave the list. */
  Tables obsolete;

  /** Writes `added`, which is among `tables`, and the new list. */
  void plan(FileTransaction& files, size_t listLock, const Table& added) const;
  /** After the commit. One that Windows will not let go stays until `compactWhole`. */
  void removeObsolete() const;
};

/** Plans to put a table on top of the stack, merged at once with small ones below it. */
StackChange planAddition(FileTransaction& files, size_t listLock, Stack& stack,
                         std::shared_ptr<const Table> table, const Settings& settings);

/** Whether each table is at least `geometricFactor` times as large as the next. */
bool isBalanced(const Tables& tables, const Settings& settings);

/**
 * Merges the tables that are out of balance, less those that another process is merging. Others can
 * write meanwhile. `root` is the shared git directory.
 */
void rebalance(const std::string& root, Stack& stack, const Settings& settings);

/** Merges all tables, and removes those that no list names. Counts the references that moved. */
size_t compactWhole(const std::string& root, Stack& stack, const Settings& settings);

}  // namespace craggy::reftable
