// The fixed numbers of a commit-graph file.
#pragma once

#include "format/oid.h"

namespace craggy {

/** With the version, and the number of the hash. */
constexpr std::string_view graphSignature(ObjectFormat format) {
  return format == ObjectFormat::Sha1 ? "CGPH\1\1" : "CGPH\1\2";
}
constexpr size_t kHeaderSize = 8;
/** What follows the id of its tree in a commit's record. */
constexpr size_t kCommitFactsSize = 16;
constexpr size_t kFilterHeaderSize = 12;
constexpr uint32_t kNoParent = 0x70000000;
constexpr uint32_t kHighBit = 0x80000000;
constexpr uint32_t kCappedLevel = 0x3FFFFFFF;
constexpr int kDateBits = 34;
constexpr uint64_t kDateMask = (uint64_t{1} << kDateBits) - 1;

}  // namespace craggy
