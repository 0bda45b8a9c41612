#include "refs/reftable/table_writer.h"

#include <zlib.h>

#include <algorithm>
#include <cstring>
#include <new>

#include "format/byte_order.h"
#include "platform/error.h"
#include "runtime/cancel.h"

namespace craggy::reftable {
namespace {

/** As the format advises. Blocks of logs are not aligned, so two of them need an index. */
constexpr size_t kMostAlignedBlocksWithoutIndex = 3;
constexpr size_t kShortestObjectKey = 2;
constexpr size_t kLongestObjectKey = 31;
constexpr size_t kMostPositionsInType = 7;

size_t sharedLength(std::string_view a, std::string_view b) {
  return std::mismatch(a.begin(), a.end(), b.begin(), b.end()).first - a.begin();
}

void appendDeflated(std::string& bytes, std::string_view data) {
  const size_t start = bytes.size();
  uLongf size = compressBound(data.size());
  bytes.resize(start + size);
  const int status = compress(reinterpret_cast<Bytef*>(bytes.data() + start), &size,
                              reinterpret_cast<const Bytef*>(data.data()), data.size());
  if (status != Z_OK) throw std::bad_alloc();
  bytes.resize(start + size);
}

}  // namespace

TableWriter::TableWriter(const Settings& settings, ObjectFormat format, UpdateRange updates)
    : settings_(settings), format_(format), updates_(updates), header_(kMagic) {
  const bool namesHash = format != ObjectFormat::Sha1;
  appendBigEndian(header_, namesHash ? 2 : 1, 1);
  appendBigEndian(header_, settings.blockSize, 3);
  appendBigEndian(header_, updates.first, 8);
  appendBigEndian(header_, updates.last, 8);
  if (namesHash) header_ += hashIdOf(format);
}

void TableWriter::add(BlockKind kind, const Record& record) {
  if (kind == BlockKind::logs) {
    if (kind_ != BlockKind::logs) endReferences();
    return addOrFail(record.key, record.type, record.value);
  }
  value_.clear();
  appendVarint(value_, record.number - updates_.first);
  addOrFail(record.key, record.type, value_.append(record.value));
  if (!settings_.indexesObjects || record.type == kSymbolicRef) return;
  for (size_t at = 0; at < record.value.size(); at += oidSize(format_)) {
    objects_.emplace_back(oidFromRaw(record.value.data() + at, format_), blockPosition());
  }
}

bool TableWriter::tryAdd(std::string_view key, uint8_t type, std::string_view value) {
  if (recordCount_ == 0) {
    block_ = file_.empty() ? header_ : "";
    block_.append(kBlockHeaderSize, '\0');
  }
  const size_t start = block_.size();
  const size_t shared =
      recordCount_ % settings_.restartInterval == 0 ? 0 : sharedLength(lastKey_, key);
  appendVarint(block_, shared);
  appendVarint(block_, (key.size() - shared) << 3 | type);
  block_.append(key.substr(shared)).append(value);
  const bool restarts = shared == 0 && restarts_.size() < kMostRestarts;
  const size_t tail = (restarts_.size() + (restarts ? 1 : 0)) * kRestartSize + kRestartCountSize;
  if (block_.size() + tail > settings_.blockSize) {
    block_.resize(start);
    return false;
  }
  if (restarts) restarts_.push_back(start);
  lastKey_ = key;
  recordCount_++;
  return true;
}

bool TableWriter::addInAnyBlock(std::string_view key, uint8_t type, std::string_view value) {
  if (tryAdd(key, type, value)) return true;
  endBlock();
  return tryAdd(key, type, value);
}

void TableWriter::addOrFail(std::string_view key, uint8_t type, std::string_view value) {
  const bool isTooLong = key.size() > kLongestKey;
  if (!isTooLong && addInAnyBlock(key, type, value)) return;
  constexpr size_t kLongestShown = 200;
  const std::string name(key.substr(0, std::min(key.find('\0'), kLongestShown)));
  fail(Code::Limit, Category::Reference,
       "the record of '" + name + "' is too long for a reftable" +
           (isTooLong ? "" : " with reftable.blockSize " + std::to_string(settings_.blockSize)));
}

size_t TableWriter::blockPosition() const {
  return file_.size() + padding_;
}

void TableWriter::endBlock() {
  if (recordCount_ == 0) return;
  checkCancelled();
  for (const size_t restart : restarts_) appendBigEndian(block_, restart, kRestartSize);
  appendBigEndian(block_, restarts_.size(), kRestartCountSize);
  std::string start = file_.empty() ? header_ : "";
  start += static_cast<char>(kind_);
  appendBigEndian(start, block_.size(), 3);
  const std::string_view body = std::string_view(block_).substr(start.size());

  blocks_.emplace_back(lastKey_, blockPosition());
  file_.append(padding_, '\0').append(start);
  if (kind_ == BlockKind::logs) {
    appendDeflated(file_, body);
  } else {
    file_.append(body);
    padding_ = settings_.blockSize - block_.size();
  }
  restarts_.clear();
  recordCount_ = 0;
}

uint64_t TableWriter::endSection(size_t mostBlocksWithoutIndex) {
  endBlock();
  uint64_t top = 0;
  for (size_t most = mostBlocksWithoutIndex; blocks_.size() > most; most = 1) {
    const std::vector<IndexEntry> level = std::exchange(blocks_, {});
    kind_ = BlockKind::index;
    top = blockPosition();
    for (const auto& [key, position] : level) {
      value_.clear();
      appendVarint(value_, position);
      addOrFail(key, 0, value_);
    }
    endBlock();
    // With keys that fill a block each, no further level would be smaller.
    if (blocks_.size() == level.size()) break;
  }
  blocks_.clear();
  return top;
}

void TableWriter::endReferences() {
  refIndex_ = endSection(kMostAlignedBlocksWithoutIndex);
  if (refIndex_ != 0 && !objects_.empty()) writeObjects();
  kind_ = BlockKind::logs;
  padding_ = 0;
  logs_ = file_.size();
}

void TableWriter::writeObjects() {
  std::sort(objects_.begin(), objects_.end(), [](const auto& a, const auto& b) {
    const int order = std::memcmp(a.first.id, b.first.id, sizeof a.first.id);
    return order == 0 ? a.second < b.second : order < 0;
  });
  objects_.erase(std::unique(objects_.begin(), objects_.end()), objects_.end());
  size_t keyLength = kShortestObjectKey;
  for (size_t at = 1; at < objects_.size(); at++) {
    const std::string_view id = rawOid(objects_[at].first);
    const size_t shared = sharedLength(rawOid(objects_[at - 1].first), id);
    if (shared < id.size()) keyLength = std::max(keyLength, shared + 1);
  }
  if (keyLength > kLongestObjectKey) return;

  kind_ = BlockKind::objects;
  objectsAndIdLength_ = blockPosition() << 5 | keyLength;
  for (auto first = objects_.begin(), end = first; first != objects_.end(); first = end) {
    end = std::find_if(first, objects_.end(),
                       [&](const auto& object) { return object.first != first->first; });
    const size_t count = end - first;
    const bool isInType = count <= kMostPositionsInType;
    value_.clear();
    if (!isInType) appendVarint(value_, count);
    uint64_t previous = 0;
    for (auto object = first; object != end; ++object) {
      appendVarint(value_, object->second - previous);
      previous = object->second;
    }
    const std::string_view key = rawOid(first->first).substr(0, keyLength);
    // A count of none tells readers to search all the references.
    if (!addInAnyBlock(key, isInType ? count : 0, value_)) addOrFail(key, 0, {"\0", 1});
  }
  objectIndex_ = endSection(kMostAlignedBlocksWithoutIndex);
}

std::string TableWriter::finish() {
  const bool hasLogs = kind_ == BlockKind::logs;
  if (!hasLogs) endReferences();
  const uint64_t logIndex = endSection(1);
  std::string footer = header_;
  for (const uint64_t field :
       {refIndex_, objectsAndIdLength_, objectIndex_, hasLogs ? logs_ : 0, logIndex}) {
    appendBigEndian(footer, field, 8);
  }
  appendBigEndian(footer, checksumOf(footer), 4);
  if (file_.empty()) file_ = header_;
  file_ += footer;
  return std::move(file_);
}

}  // namespace craggy::reftable
