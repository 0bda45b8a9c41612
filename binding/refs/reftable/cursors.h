// Reading records in the order of their keys: in a block, in a table, and in several tables.
#pragma once

#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "refs/reftable/table.h"

namespace craggy::reftable {

using Tables = std::vector<std::shared_ptr<const Table>>;
using TableSpan = std::span<const std::shared_ptr<const Table>>;

class BlockCursor {
 public:
  explicit BlockCursor(const Table& table) : table_(&table) {}

  /** Goes to just before the block's first record. */
  void enter(Block block);
  /** Goes to the first record whose key is not below this one. False if the block has none. */
  bool seek(std::string_view key);
  bool next();

  const Block& block() const { return block_; }
  /** It lasts until the cursor moves. */
  Record record() const { return {key_, record_.type, record_.number, record_.value}; }

 private:
  size_t restartAt(size_t place) const;
  FieldReader fieldsAt(size_t offset) const;
  void readValue(FieldReader& fields);

  const Table* table_;
  Block block_;
  size_t offset_ = 0;
  std::string key_;
  Record record_;
};

class TableCursor {
 public:
  /** At the first record of that kind whose key is not below `from`. */
  TableCursor(const Table& table, BlockKind kind, std::string_view from);

  bool hasRecord() const { return hasRecord_; }
  Record record() const { return cursor_.record(); }
  void next() { hasRecord_ = cursor_.next() || (enterNextBlock() && cursor_.next()); }
  const Table& table() const { return *table_; }

 private:
  bool seekByIndex(std::string_view key);
  bool seekByScan(std::string_view key);
  bool enterNextBlock();

  const Table* table_;
  const Section* section_;
  BlockCursor cursor_;
  bool hasRecord_ = false;
};

/** For each key, the record of the newest table that has it, even if that is a deletion. */
class MergedCursor {
 public:
  /** `tables` are oldest first, and outlast this. It ends at the first key without the prefix. */
  MergedCursor(TableSpan tables, BlockKind kind, std::string_view prefix);

  bool hasRecord() const { return !heap_.empty(); }
  Record record() const { return cursors_[heap_.front()].record(); }
  const Table& table() const { return cursors_[heap_.front()].table(); }
  void next();

 private:
  bool comesAfter(size_t a, size_t b) const;
  void push(size_t cursor);
  size_t pop();

  std::string prefix_;
  std::vector<TableCursor> cursors_;
  /** The cursors that have not ended. */
  std::vector<size_t> heap_;
};

}  // namespace craggy::reftable
