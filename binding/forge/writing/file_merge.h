// The merge of one file that both sides changed.
#pragma once

#include <array>

#include "odb/trees.h"

namespace craggy {

/** The ancestor, ours and theirs. */
using Stages = std::array<std::optional<PathEntry>, 3>;

/** A change of mode on one side stands. It is always a regular file's. */
uint32_t mergedMode(const Stages& stages);

/** It keeps count of what it reads. A file that is too large to read counts as binary. */
class FileMerger {
 public:
  explicit FileMerger(Repo& repo) : repo_(repo) {}

  /** Nothing if there is a conflict. */
  std::optional<PathEntry> merge(const std::string& path, const Stages& stages);

  /** The file with conflict markers. Nothing unless both sides are text files. */
  std::optional<Bytes> withMarkers(const Stages& stages, const std::string& ourLabel,
                                   const std::string& theirLabel);

 private:
  /** Nothing unless both sides are regular files, and all three can be read. */
  std::optional<std::array<Bytes, 3>> read(const Stages& stages);
  std::optional<Oid> mergeLines(const std::string& path, const Stages& stages);

  Repo& repo_;
  uint64_t bytesRead_ = 0;
};

}  // namespace craggy
