// References and log entries, to and from the values of records.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "refs/ref_store.h"
#include "refs/reftable/table.h"

namespace craggy::reftable {

/** A record that owns its bytes. */
struct NewRecord {
  std::string key;
  uint8_t type = kDeletion;
  std::string value;
};

/** The record is not a deletion. */
Ref refIn(const Table& table, const Record& record);
/** With neither kind of target, it is a deletion. */
NewRecord recordOf(const Ref& ref, const std::optional<Oid>& peeled);

/** What the keys of a reference's log start with. */
std::string logPrefix(std::string_view name);
/** The record is not a deletion. Nothing for the entry that only says that an empty log exists. */
std::optional<LogEntry> logEntryIn(const Table& table, const Record& record);
/** As in git, a message is cut to `longestMessage`. An empty entry marks an empty log. */
NewRecord recordOf(std::string_view name, uint64_t update, const LogEntry& entry,
                   ObjectFormat format, size_t longestMessage);

}  // namespace craggy::reftable
