// A sparse index has one entry for a folder outside the cone: its path with a final slash, and its
// tree. Such a folder is closed. It is not on the disk, and a job opens it before it edits in it.
#pragma once

#include <functional>
#include <optional>
#include <set>
#include <string>

#include "index/entries.h"
#include "index/sparse.h"
#include "paths/pathspec.h"

namespace craggy {

using SortedPaths = std::set<std::string, std::less<>>;

IndexEntry closedFolder(std::string path, const Oid& tree);

/**
 * Puts its files and its subfolders, closed, in the place of each closed folder that is `wanted`,
 * and goes on with those. Says whether it opened any.
 */
bool openFolders(Repo& repo, Entries& index, const std::function<bool(const std::string&)>& wanted);
/** Those in which a path may match. */
bool openFolders(Repo& repo, Entries& index, const Pathspec& paths = {});
/** Those that hold one of the paths. */
void openFoldersAround(Repo& repo, Entries& index, const SortedPaths& paths);
/** A tree as an index in which only the folders that hold one of the paths are open. */
Entries entriesAround(Repo& repo, const Oid& tree, const SortedPaths& paths);
bool anyPathIn(const SortedPaths& paths, std::string_view folder);

/** Closes each folder outside the cone whose files are all left out of the work tree. */
void closeFolders(Repo& repo, Entries& index, const Sparsity& rules);

/** As `index.find`, and also within a closed folder. */
std::optional<IndexEntry> findStaged(Repo& repo, const Entries& index, std::string_view path,
                                     int stage = 0);

}  // namespace craggy
