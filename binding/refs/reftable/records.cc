#include "refs/reftable/records.h"

#include <algorithm>
#include <charconv>
#include <cstdlib>

#include "format/byte_order.h"
#include "format/lines.h"

namespace craggy::reftable {
namespace {

/** The format's document speaks of minutes, but git stores -0830 as the number -830. */
std::string zoneText(int16_t zone) {
  const std::string digits = std::to_string(std::abs(zone));
  return (zone < 0 ? "-" : "+") + std::string(4 - std::min<size_t>(4, digits.size()), '0') + digits;
}

template <class Number>
Number numberIn(std::string_view text) {
  takePrefix(text, "+");
  Number number = 0;
  std::from_chars(text.data(), text.data() + text.size(), number);
  return number;
}

}  // namespace

Ref refIn(const Table& table, const Record& record) {
  Ref ref{std::string(record.key)};
  if (record.type == kSymbolicRef) {
    ref.symbolicTarget = FieldReader{record.value, table.path()}.text();
  } else {
    ref.oid = oidFromRaw(record.value.data(), table.format());
  }
  return ref;
}

NewRecord recordOf(const Ref& ref, const std::optional<Oid>& peeled) {
  NewRecord record{ref.name};
  if (ref.symbolicTarget) {
    record.type = kSymbolicRef;
    appendText(record.value, *ref.symbolicTarget);
  } else if (ref.oid) {
    const bool isTag = peeled && *peeled != *ref.oid;
    record.type = isTag ? kPeeledRef : kDirectRef;
    record.value = rawOid(*ref.oid);
    if (isTag) record.value += rawOid(*peeled);
  }
  return record;
}

std::string logPrefix(std::string_view name) {
  return std::string(name) + '\0';
}

std::optional<LogEntry> logEntryIn(const Table& table, const Record& record) {
  FieldReader fields{record.value, table.path()};
  LogEntry entry;
  for (Oid* oid : {&entry.from, &entry.to}) {
    *oid = oidFromRaw(fields.bytes(oidSize(table.format())).data(), table.format());
  }
  if (isZero(entry.from) && isZero(entry.to)) return std::nullopt;
  entry.who.append(fields.text()).append(" <");
  entry.who.append(fields.text()).append("> ");
  entry.who.append(std::to_string(fields.varint())).append(" ");
  entry.who.append(zoneText(static_cast<int16_t>(fields.bigEndian(2))));
  entry.message = fields.text();
  if (entry.message.ends_with('\n')) entry.message.pop_back();
  std::ranges::replace(entry.message, '\n', ' ');
  return entry;
}

NewRecord recordOf(std::string_view name, uint64_t update, const LogEntry& entry,
                   ObjectFormat format, size_t longestMessage) {
  NewRecord record{logPrefix(name), kLogUpdate};
  appendBigEndian(record.key, ~update, 8);
  std::string& value = record.value;
  for (const Oid& oid : {entry.from, entry.to}) value += rawOid(writtenIn(format, oid));
  std::string_view who = entry.who;
  appendText(value, trimmed(takeUntil(who, '<'), " "));
  appendText(value, takeUntil(who, '>'));
  who = trimmed(who);
  appendVarint(value, numberIn<uint64_t>(takeUntil(who, ' ')));
  appendBigEndian(value, static_cast<uint16_t>(numberIn<int16_t>(who)), 2);
  appendText(value, entry.message.substr(0, longestMessage) + "\n");
  return record;
}

}  // namespace craggy::reftable
