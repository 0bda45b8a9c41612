// The `sharedindex.ID` files beside a split index: when one is made, and when old ones go.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "index/entries.h"

namespace craggy {

struct SplitRules {
  bool splits = false;
  /** splitIndex.maxPercentChange. */
  int64_t mostPercent = 20;
  /** In seconds. A shared index that was last used by then is removed. */
  std::optional<int64_t> expiry;
};

/** As core.splitIndex says, or else as the index is. */
bool isToBeSplit(Repo& repo, const Entries& index);
SplitRules splitRulesOf(Repo& repo, const Entries& index, const std::string& indexFile);

/** It also marks the file as in use. */
std::optional<std::string> readSharedIndex(const std::string& indexFile, const Oid& id);

/** Under the index's lock: sets `index.shared` to a file that is there. Says whether that is new.
 */
bool prepareSharedIndex(Entries& index, const std::string& indexFile, ObjectFormat format,
                        const SplitRules& rules);

/** Only once the index is written, since the one before it needs one of them. */
void expireSharedIndexes(const Entries& index, const std::string& indexFile,
                         const SplitRules& rules);

}  // namespace craggy
