// From an index to trees, from trees to an index, and what differs between them.
#pragma once

#include "index/entries.h"
#include "paths/pathspec.h"

namespace craggy {

/** Nothing if HEAD is unborn. */
std::optional<Oid> headTree(Repo& repo);

/** No id stands for the empty tree. `folder` is put before each path. */
Entries entriesOfTree(Repo& repo, const std::optional<Oid>& tree, const std::string& folder = "");

/** Writes the trees of an index that has no conflict. As in git, intent-to-add is left out. */
Oid writeIndexTree(Repo& repo, const Entries& index);

/** The tree of a folder with no conflict, written if it is new. Nothing if there can be none. */
std::optional<Oid> treeOfFolder(Repo& repo, const Entries& index, const std::string& folder);

/** Adds to the bytes that a tree's files take. A few small trees can have more than any memory. */
void countTreeFile(size_t& bytes, std::string_view path);

/** A file that is not the same on two sides. Either may lack it. */
struct PathChange {
  std::string path;
  std::optional<PathEntry> old;
  std::optional<PathEntry> now;
};
/** In the order of their paths. */
using PathChanges = std::vector<PathChange>;

/**
 * A path that is in conflict, or only marked to be added, always differs, and has nothing `now`.
 * Folders whose trees the index knows are skipped, and it learns of those that are the same.
 */
PathChanges stagedChanges(Repo& repo, const std::optional<Oid>& tree, const Entries& index,
                          const Pathspec& paths = {});

/** The same, and it opens the closed folders that hold any of them, so that they can be edited. */
PathChanges openStagedChanges(Repo& repo, const std::optional<Oid>& tree, Entries& index,
                              const Pathspec& paths = {});

/** Makes the entries that match those of the tree. Those that stay keep their stat data and flags.
 */
void resetEntries(Repo& repo, Entries& index, const std::optional<Oid>& tree,
                  const Pathspec& paths = {}, bool isSparse = true);

/** Throws if checking out such a file could leave the work tree or reach into `.git`. */
void checkPathIsSafe(std::string_view path, uint32_t mode);

}  // namespace craggy
