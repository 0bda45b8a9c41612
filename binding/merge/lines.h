// The three-way merge of a text.
#pragma once

#include <array>
#include <string>

#include "diff/numbered_text.h"
#include "diff/sequences.h"

namespace craggy {

/** The places of the three versions in every array of them. */
enum MergeSide : uint8_t { kBase, kOurs, kTheirs };

constexpr MergeSide otherThan(MergeSide side) {
  return side == kOurs ? kTheirs : kOurs;
}

enum class Favor : uint8_t { none, ours, theirs, both };
enum class ConflictStyle : uint8_t { merge, diff3, zdiff3 };

using MergeLabels = std::array<std::string, 3>;

struct LineMergeOptions {
  MergeLabels labels;
  Favor favor = Favor::none;
  ConflictStyle style = ConflictStyle::merge;
  DiffAlgorithm algorithm = DiffAlgorithm::histogram;
  IgnoredSpace ignoredSpace = IgnoredSpace::none;
  size_t markerSize = 7;
  /** Also joins conflicts that have no letter or digit between them, as git merge-file does. */
  bool simplifies = false;
};

struct MergedText {
  std::string text;
  bool isClean = true;
};

MergedText mergeLines(Repo& repo, const std::array<std::string_view, 3>& texts,
                      const LineMergeOptions& options);

}  // namespace craggy
