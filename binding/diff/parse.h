// Reads what `git apply` reads. libgit2's parser refuses the output of `diff -u`.
#pragma once

#include "diff/deltas.h"

namespace craggy {

struct ParsedHunk {
  size_t oldStart = 0;
  size_t oldLines = 0;
  size_t newStart = 0;
  size_t newLines = 0;
  /** The lines that it expects, and those that it leaves. */
  std::string before;
  std::string after;
  /** The sign of each line. */
  std::string signs;
  bool hasContext = false;
  bool endsInContext = false;
};

/** What makes the new side of a binary file. */
struct BinaryChange {
  bool isDelta = false;
  size_t size = 0;
  std::string deflated;
};

struct ParsedFile {
  /** Abbreviated ids are filled up with zeros. */
  Delta delta;
  /** False if the modes in `delta` are only assumed. */
  bool statesMode = false;
  bool hasFullIds = false;
  /** As the patch spells them. Empty if it has none. */
  std::string oldId;
  std::string newId;
  std::vector<ParsedHunk> hunks;
  std::optional<BinaryChange> binary;
  std::optional<BinaryChange> binaryBack;
};

/** Text around the files is passed over. `strip` is the number of folders to take off each path. */
std::vector<ParsedFile> parsePatch(std::string_view text, std::optional<size_t> strip);

/** Makes them undo what they did, last first. Their `text` stays as it is. */
void reversePatches(std::vector<ParsedFile>& files);

}  // namespace craggy
