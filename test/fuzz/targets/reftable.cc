// A reftable's tables, and its list of them.
#include <algorithm>
#include <memory>
#include <string>
#include <tuple>
#include <vector>

#include "format/byte_order.h"
#include "harness.h"
#include "refs/reftable/records.h"
#include "refs/reftable/stack.h"
#include "refs/reftable/table_writer.h"

namespace craggy::fuzz {
namespace {

using namespace reftable;

using OwnedRecord = std::tuple<std::string, uint8_t, uint64_t, std::string>;

std::vector<OwnedRecord> recordsIn(const Tables& tables, BlockKind kind) {
  std::vector<OwnedRecord> records;
  for (MergedCursor cursor(tables, kind, ""); cursor.hasRecord(); cursor.next()) {
    const Record record = cursor.record();
    expect(records.empty() || std::get<0>(records.back()) < record.key, "keys only grow");
    records.emplace_back(record.key, record.type, record.number, record.value);
    if (record.type == kDeletion) continue;
    if (kind == BlockKind::refs) refIn(cursor.table(), record);
    if (kind == BlockKind::logs) logEntryIn(cursor.table(), record);
  }
  return records;
}

/** The input has no copy of the header in its footer and no CRC, which a fuzzer would not guess. */
std::string withFooter(std::string_view input, size_t headerSize) {
  const size_t end = input.size() - std::min(input.size(), kFooterTailSize - 4);
  std::string footer = std::string(input.substr(0, headerSize)).append(input.substr(end));
  appendBigEndian(footer, checksumOf(footer), 4);
  return std::string(input.substr(0, end)) + footer;
}

void readAndRewrite(std::string_view bytes, ObjectFormat format) {
  const Tables tables{std::make_shared<Table>("table", fenced(bytes), format)};
  for (const BlockKind kind : {BlockKind::refs, BlockKind::logs}) {
    for (const char* key : {"HEAD", "refs/heads/b/20", "refs/tags/v1", "z"}) {
      succeeds([&] { TableCursor(*tables[0], kind, key); });
    }
  }
  const Settings settings{.blockSize = 200 + bytes.size() % 300, .restartInterval = 3};
  TableWriter writer(settings, format, tables[0]->updates());
  const auto refs = recordsIn(tables, BlockKind::refs);
  const auto logs = recordsIn(tables, BlockKind::logs);
  const auto kinds = {std::pair(BlockKind::refs, &refs), std::pair(BlockKind::logs, &logs)};
  for (const auto& [kind, records] : kinds) {
    for (const auto& [key, type, number, value] : *records) {
      writer.add(kind, {key, type, number, value});
    }
  }
  const Bytes written = fenced(writer.finish());
  const bool isSound = succeeds([&] {
    const Tables copy{std::make_shared<Table>("copy", written, format)};
    for (const auto& [kind, records] : kinds) {
      expect(recordsIn(copy, kind) == *records, "a table reads back as it was written");
      for (const OwnedRecord& record : *records) {
        const TableCursor cursor(*copy[0], kind, std::get<0>(record));
        expect(cursor.hasRecord() && cursor.record().key == std::get<0>(record), "all are found");
      }
    }
  });
  expect(isSound, "what is written is not damaged");
}

void tableOfSha1(std::string_view input) {
  readAndRewrite(withFooter(input, kHeaderSizeV1), ObjectFormat::Sha1);
}

void tableOfSha256(std::string_view input) {
  readAndRewrite(withFooter(input, kHeaderSizeV2), ObjectFormat::Sha256);
}

/** A list, and then the tables `a` and `b`. */
void stackOfTables(std::string_view input) {
  writeFile(scratch("reftable/tables.list"), takePart(input));
  for (const char* name : {"reftable/a", "reftable/b"}) {
    writeFile(scratch(name), withFooter(takePart(input), kHeaderSizeV1));
  }
  Stack stack(scratch(""), ObjectFormat::Sha1);
  for (const BlockKind kind : {BlockKind::refs, BlockKind::logs}) recordsIn(stack.tables(), kind);
}

const Target kReftable("reftable",
                       {{'1', tableOfSha1}, {'2', tableOfSha256}, {'s', stackOfTables}});

}  // namespace
}  // namespace craggy::fuzz
