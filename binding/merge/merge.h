// Three-way merges of trees and commits, with the results of git's ort strategy.
#pragma once

#include <map>

#include "merge/options.h"
#include "odb/trees.h"

namespace craggy {

/** A file's three versions, by `MergeSide`. */
using Stages = std::array<std::optional<PathEntry>, 3>;

/** It is computed without the index, and the work tree gives only its attributes. */
struct Merge {
  /** What a work tree would hold: files in conflict have their markers. */
  Oid tree{};
  std::map<std::string, Stages> conflicts;
  /** The files whose lines were merged without a conflict. */
  std::vector<std::string> mergedFiles;
  /** For each path such as `a~topic`, the one that its file could not keep. */
  std::map<std::string, std::string> movedAside;
  /** Git's words on what it merged and how, in order of path. */
  std::vector<std::string> messages;
  /** It is not known where some files belong, since their folder moved. No path stands for that. */
  bool hasUnplacedFiles = false;

  bool isClean() const { return conflicts.empty() && !hasUnplacedFiles; }
};

/** Trees, by `MergeSide`. Nothing stands for the empty tree. */
using MergeSides = std::array<std::optional<Oid>, 3>;

/** The objects of the result are written. Only folders that differ are read. */
Merge mergeTrees(Repo& repo, const MergeSides& sides, const MergeLabels& labels,
                 const MergeOptions& options);

/** Several merge bases are themselves merged first. */
Merge mergeCommits(Repo& repo, const Oid& ours, const Oid& theirs, const std::string& ourLabel,
                   const std::string& theirLabel, const MergeOptions& options);

}  // namespace craggy
