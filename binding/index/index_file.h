// The bytes of an index: gitformat-index(5).
#pragma once

#include <functional>
#include <vector>

#include "index/entries.h"

namespace craggy {

constexpr uint16_t kAssumeUnchangedFlag = 0x8000;
constexpr uint16_t kExtendedFlag = 0x4000;
constexpr uint16_t kPathLengthBits = 0x0FFF;
constexpr uint16_t kSkipWorkTreeFlag = 0x4000;
constexpr uint16_t kIntentToAddFlag = 0x2000;

/** Gives the file `sharedindex.ID` of a split index, if it is there. */
using SharedIndexReader = std::function<std::optional<std::string>(const Oid&)>;

/**
 * Throws, naming `name`, unless all of it is sound. A split index comes back whole. The folders of
 * a sparse index stay closed.
 */
Entries parseIndex(std::string_view bytes, const std::string& name, ObjectFormat format,
                   const SharedIndexReader& readShared);

/** For an index that belongs to no repository: the one whose checksum ends it, or else SHA-1. */
ObjectFormat guessIndexFormat(std::string_view bytes);

/** Without `hasChecksum`, as for index.skipHash, it ends with zeros. */
std::string formatIndex(const Entries& index, ObjectFormat format, bool hasChecksum);

/** The entries alone. It always has a checksum, which is its name. */
std::string formatSharedIndex(const Entries& index, ObjectFormat format);

/** What a split index holds. Places are among the shared index's entries, in order. */
struct SplitChanges {
  std::vector<size_t> deleted;
  std::vector<size_t> replaced;
  std::vector<const IndexEntry*> replacements;
  std::vector<const IndexEntry*> added;
};
SplitChanges splitChangesOf(const Entries& index);

}  // namespace craggy
