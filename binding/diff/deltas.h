// A diff is a plain list of deltas. It holds nothing of libgit2's, so any thread can work on it.
#pragma once

#include <algorithm>
#include <cstdint>
#include <string>
#include <vector>

#include "diff/options.h"
#include "format/file_traits.h"
#include "format/oid.h"
#include "platform/bytes.h"

namespace craggy {

enum class DeltaStatus : char {
  unmodified = ' ',
  added = 'A',
  deleted = 'D',
  modified = 'M',
  renamed = 'R',
  copied = 'C',
  ignored = 'I',
  untracked = '?',
  typechange = 'T',
  unreadable = 'X',
  conflicted = 'U',
};

/** One side of a delta. */
struct DeltaFile {
  std::string path;
  /** All zeros if the side is absent, or is a file of the work tree that was not read. */
  Oid oid{};
  /** 0 if the side is absent. */
  uint32_t mode = 0;
  /** -1 until it is known. */
  int64_t size = -1;
  bool inWorkdir = false;
  /** A submodule with changes of its own. */
  bool isDirty = false;

  bool exists() const { return mode != 0; }
  uint32_t kind() const { return mode & kFileKindBits; }
  bool isRegular() const { return isRegularFile(mode); }
  bool isBlob() const { return isRegular() || mode == kModeLink; }
  bool hasSameContent(const DeltaFile& other) const {
    return oid == other.oid && oid != Oid{} && isDirty == other.isDirty;
  }
};

struct Delta {
  DeltaStatus status = DeltaStatus::modified;
  DeltaFile oldFile;
  DeltaFile newFile;
  uint8_t similarity = 0;
  std::optional<bool> isBinary;
  /** The file's patch, once it is rendered or if it was parsed: a header, and then hunks. */
  std::string text;
  uint32_t headerSize = 0;
  uint32_t additions = 0;
  uint32_t deletions = 0;
  /** Where each added or deleted line of a rendered patch starts in its file. */
  std::vector<uint32_t> lineOffsets;
  /** Whether the patch is of what a textconv program gave. */
  bool isConverted = false;

  /** Of its ids. One that is all zeros need not say so itself. */
  ObjectFormat objectFormat() const { return std::max(oldFile.oid.format, newFile.oid.format); }
};

using Deltas = std::vector<Delta>;

/** A delta whose status follows from its sides. An absent side takes the other's path. */
Delta deltaBetween(DeltaFile oldFile, DeltaFile newFile);

/** What `first` and then `second` change together. */
Deltas chainDeltas(Deltas first, Deltas second);

/** Splits changes of type, drops what is unmodified, and sorts, each as the options say. */
void arrangeDeltas(Deltas& deltas, const DiffOptions& options);

void reverseDelta(Delta& delta);

/** The form in which deltas cross to JavaScript and back. lib/git/diff/records.ts reads it. */
Bytes packDeltas(const Deltas& deltas);
Deltas unpackDeltas(const Bytes& records);

}  // namespace craggy
