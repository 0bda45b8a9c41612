#include "refs/reftable/cursors.h"

#include <algorithm>
#include <utility>

#include "runtime/cancel.h"

namespace craggy::reftable {

void BlockCursor::enter(Block block) {
  block_ = std::move(block);
  offset_ = block_.recordsStart;
  key_.clear();
}

FieldReader BlockCursor::fieldsAt(size_t offset) const {
  return {{block_.bytes.data() + offset, block_.recordsEnd - offset}, table_->path()};
}

size_t BlockCursor::restartAt(size_t place) const {
  FieldReader restarts{block_.bytes.view().substr(block_.recordsEnd + place * kRestartSize),
                       table_->path()};
  const size_t offset = restarts.bigEndian(kRestartSize);
  if (offset < block_.recordsStart || offset >= block_.recordsEnd) {
    failDamaged(table_->path(), "a restart is outside its block");
  }
  return offset;
}

bool BlockCursor::seek(std::string_view key) {
  // A restart is a record that spells out its whole key.
  for (size_t low = 1, high = block_.restartCount; low < high;) {
    const size_t middle = low + (high - low) / 2;
    const size_t offset = restartAt(middle);
    FieldReader fields = fieldsAt(offset);
    if (fields.varint() != 0) failDamaged(table_->path(), "a restart has half a key");
    if (fields.bytes(fields.varint() >> 3) > key) {
      high = middle;
    } else {
      offset_ = offset;
      low = middle + 1;
    }
  }
  while (next()) {
    if (key_ >= key) return true;
  }
  return false;
}

bool BlockCursor::next() {
  if (offset_ == block_.recordsEnd) return false;
  FieldReader fields = fieldsAt(offset_);
  const uint64_t shared = fields.varint();
  const uint64_t sizeAndType = fields.varint();
  const std::string_view suffix = fields.bytes(sizeAndType >> 3);
  if (shared > key_.size() || suffix <= std::string_view(key_).substr(shared)) {
    failDamaged(table_->path(), "its keys are out of order");
  }
  if (shared + suffix.size() > kLongestKey) failDamaged(table_->path(), "a name is too long");
  key_.resize(shared);
  key_.append(suffix);
  record_.type = sizeAndType & 7;
  readValue(fields);
  offset_ = block_.recordsEnd - fields.rest.size();
  return true;
}

void BlockCursor::readValue(FieldReader& fields) {
  const uint8_t type = record_.type;
  const bool isRef = block_.kind == BlockKind::refs;
  const bool isLog = block_.kind == BlockKind::logs;
  if (type > (isRef ? kSymbolicRef : isLog ? kLogUpdate : 0)) {
    failDamaged(table_->path(), "a record is of an unknown type");
  }
  if (isLog && (key_.size() <= kLogKeyTailSize || key_[key_.size() - kLogKeyTailSize] != '\0')) {
    failDamaged(table_->path(), "a log's key is malformed");
  }
  record_.number = isLog ? 0 : fields.varint() + (isRef ? table_->updates().first : 0);
  const std::string_view start = fields.rest;
  const size_t idSize = oidSize(table_->format());
  if (isLog && type == kLogUpdate) {
    fields.bytes(2 * idSize);
    fields.text();
    fields.text();
    fields.varint();
    fields.bytes(2);
    fields.text();
  } else if (type == kSymbolicRef) {
    fields.text();
  } else if (type != kDeletion) {
    fields.bytes(type == kPeeledRef ? 2 * idSize : idSize);
  }
  record_.value = {start.data(), start.size() - fields.rest.size()};
}

TableCursor::TableCursor(const Table& table, BlockKind kind, std::string_view from)
    : table_(&table), section_(&table.section(kind)), cursor_(table) {
  if (section_->end == 0) return;
  hasRecord_ = section_->index != 0 && !from.empty() ? seekByIndex(from) : seekByScan(from);
}

bool TableCursor::seekByIndex(std::string_view key) {
  // git's top level may have several blocks.
  for (size_t position = section_->index;; position = cursor_.block().next) {
    if (position >= section_->end) return false;
    cursor_.enter(table_->blockAt(*section_, position));
    if (cursor_.block().kind != BlockKind::index) failDamaged(table_->path(), "it lacks an index");
    if (cursor_.seek(key)) break;
  }
  while (cursor_.block().kind == BlockKind::index) {
    const uint64_t below = cursor_.record().number;
    // Each step goes towards the start of the file, so none can go in a circle.
    const bool isBefore = below < cursor_.block().position;
    if (isBefore) cursor_.enter(table_->blockAt(*section_, below));
    if (!isBefore || !cursor_.seek(key)) failDamaged(table_->path(), "its index is wrong");
  }
  return true;
}

bool TableCursor::seekByScan(std::string_view key) {
  cursor_.enter(table_->blockAt(*section_, section_->start));
  if (cursor_.block().kind != section_->kind) failDamaged(table_->path(), "it has only an index");
  while (!cursor_.seek(key)) {
    if (!enterNextBlock()) return false;
  }
  return true;
}

bool TableCursor::enterNextBlock() {
  checkCancelled();
  const size_t position = cursor_.block().next;
  if (position >= section_->end) {
    if (section_->index != 0) failDamaged(table_->path(), "a block runs over the index");
    return false;
  }
  const std::string lastKey(cursor_.record().key);
  const Block block = table_->blockAt(*section_, position);
  BlockCursor first(*table_);
  first.enter(block);
  first.next();
  // The index comes after the last block, and starts with the first.
  const bool isIndex = block.kind == BlockKind::index;
  if (isIndex ? first.record().number != section_->start : first.record().key <= lastKey) {
    failDamaged(table_->path(), "its blocks are out of order");
  }
  if (!isIndex) cursor_.enter(block);
  return !isIndex;
}

MergedCursor::MergedCursor(TableSpan tables, BlockKind kind, std::string_view prefix)
    : prefix_(prefix) {
  cursors_.reserve(tables.size());
  for (const auto& table : tables) {
    cursors_.emplace_back(*table, kind, prefix);
    push(cursors_.size() - 1);
  }
}

bool MergedCursor::comesAfter(size_t a, size_t b) const {
  const int order = cursors_[a].record().key.compare(cursors_[b].record().key);
  return order == 0 ? a < b : order > 0;
}

void MergedCursor::push(size_t cursor) {
  if (!cursors_[cursor].hasRecord() || !cursors_[cursor].record().key.starts_with(prefix_)) return;
  heap_.push_back(cursor);
  std::push_heap(heap_.begin(), heap_.end(),
                 [this](size_t a, size_t b) { return comesAfter(a, b); });
}

size_t MergedCursor::pop() {
  std::pop_heap(heap_.begin(), heap_.end(),
                [this](size_t a, size_t b) { return comesAfter(a, b); });
  const size_t cursor = heap_.back();
  heap_.pop_back();
  return cursor;
}

void MergedCursor::next() {
  const size_t winner = pop();
  while (hasRecord() && record().key == cursors_[winner].record().key) {
    const size_t hidden = pop();
    cursors_[hidden].next();
    push(hidden);
  }
  cursors_[winner].next();
  push(winner);
}

}  // namespace craggy::reftable
