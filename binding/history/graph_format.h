// The fixed numbers of a commit-graph file.
#pragma once

#include "format/oid.h"

namespace craggy {

/** With the version, and the number for SHA-1. */
constexpr std::string_view kGraphSignature = "CGPH\1\1";
constexpr size_t kHeaderSize = 8;
constexpr size_t kChunkEntrySize = 12;
constexpr size_t kCommitSize = kOidSize + 16;
constexpr size_t kFilterHeaderSize = 12;
constexpr uint32_t kNoParent = 0x70000000;
constexpr uint32_t kHighBit = 0x80000000;
constexpr uint32_t kCappedLevel = 0x3FFFFFFF;
constexpr int kDateBits = 34;
constexpr uint64_t kDateMask = (uint64_t{1} << kDateBits) - 1;

}  // namespace craggy
