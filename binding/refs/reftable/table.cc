#include "refs/reftable/table.h"

#include <algorithm>
#include <utility>

#include "format/inflate.h"
#include "platform/error.h"

namespace craggy::reftable {

Table::Table(std::string path, Bytes content, ObjectFormat format)
    : path_(std::move(path)), content_(std::move(content)), format_(format) {
  readHeader();
  readFooter();
}

void Table::readHeader() {
  if (!content().starts_with(kMagic)) failDamaged(path_, "it is not a reftable");
  FieldReader header{content().substr(kMagic.size()), path_};
  const uint64_t version = header.bigEndian(1);
  if (version != 1 && version != 2) {
    fail(Code::Unsupported, Category::Reference,
         "'" + path_ + "' is a reftable of version " + std::to_string(version) + ", not 1 or 2");
  }
  headerSize_ = version == 1 ? kHeaderSizeV1 : kHeaderSizeV2;
  blockSize_ = header.bigEndian(3);
  updates_.first = header.bigEndian(8);
  updates_.last = header.bigEndian(8);
  if ((version == 1 ? hashIdOf(ObjectFormat::Sha1) : header.bytes(4)) != hashIdOf(format_)) {
    failDamaged(path_, std::string("its ids are not the repository's ") + nameOf(format_));
  }
}

void Table::readFooter() {
  const size_t footerSize = headerSize_ + kFooterTailSize;
  if (content_.size() < headerSize_ + footerSize) failDamaged(path_, "it is cut short");
  footer_ = content_.size() - footerSize;
  FieldReader footer{content().substr(footer_), path_};
  if (footer.bytes(headerSize_) != content().substr(0, headerSize_)) {
    failDamaged(path_, "it does not end as it starts");
  }
  const uint64_t refIndex = footer.bigEndian(8);
  const uint64_t objects = footer.bigEndian(8) >> 5;
  const uint64_t objectIndex = footer.bigEndian(8);
  const uint64_t logs = footer.bigEndian(8);
  const uint64_t logIndex = footer.bigEndian(8);
  if (footer.bigEndian(4) != checksumOf(content().substr(footer_, footerSize - 4))) {
    failDamaged(path_, "its footer's checksum is wrong");
  }
  uint64_t previous = headerSize_ - 1;
  for (const uint64_t position : {refIndex, objects, objectIndex, logs, logIndex}) {
    if (position == 0) continue;
    if (position <= std::exchange(previous, position) || position >= footer_) {
      failDamaged(path_, "its sections are out of order");
    }
  }
  if (weight() == 0) return;

  const bool hasOnlyLogs = content()[headerSize_] == static_cast<char>(BlockKind::logs);
  if (hasOnlyLogs || logs != 0) logs_ = {BlockKind::logs, logs, footer_, logIndex};
  if (!hasOnlyLogs) {
    refs_ = {BlockKind::refs, 0, objects != 0 ? objects : logs != 0 ? logs : footer_, refIndex};
    return;
  }
  // One wrong letter must not hide all the references.
  if (logs > headerSize_) failDamaged(path_, "its first block is of the wrong kind");
  blockAt(logs_, logs);
}

Block Table::blockAt(const Section& section, size_t position) const {
  if (lastInflated_ && lastInflated_->position == position && section.kind == BlockKind::logs) {
    return *lastInflated_;
  }
  // The first block counts the file's header as its own.
  const size_t skipped = position == 0 ? headerSize_ : 0;
  if (position < section.start || position + skipped >= section.end) {
    failDamaged(path_, "a block is outside its section");
  }
  FieldReader header{content().substr(0, section.end).substr(position + skipped), path_};
  Block block{.kind = static_cast<BlockKind>(header.bytes(1)[0]),
              .position = position,
              .recordsStart = skipped + kBlockHeaderSize};
  const size_t length = header.bigEndian(3);
  if (block.kind != section.kind && (block.kind != BlockKind::index || section.index == 0)) {
    failDamaged(path_, "a block is of the wrong kind");
  }
  if (length < block.recordsStart + kRestartCountSize) failDamaged(path_, "a block is too short");

  if (block.kind == BlockKind::logs) {
    inflate(block, length, section.end);
  } else {
    if (length > section.end - position) failDamaged(path_, "a block is too long");
    block.bytes = Bytes(nullptr, content().substr(position, length));
    block.next = position + length;
    if (blockSize_ != 0 && block.next < section.end && content()[block.next] == '\0') {
      block.next = position + (length + blockSize_ - 1) / blockSize_ * blockSize_;
    }
  }

  const size_t countAt = length - kRestartCountSize;
  block.restartCount = FieldReader{block.bytes.view().substr(countAt), path_}.bigEndian(2);
  const size_t restartsSize = block.restartCount * kRestartSize;
  if (restartsSize == 0 || restartsSize >= countAt - block.recordsStart) {
    failDamaged(path_, "a block has no records");
  }
  block.recordsEnd = countAt - restartsSize;
  if (block.kind == BlockKind::logs) lastInflated_ = block;
  return block;
}

void Table::inflate(Block& block, size_t length, size_t end) const {
  const size_t start = block.position + block.recordsStart;
  const std::string_view deflated = content().substr(start, end - start);
  const size_t size = length - block.recordsStart;
  if (size / kBestDeflateRatio > deflated.size()) failDamaged(path_, "a block is too long");
  std::string bytes(length, '\0');
  const auto used = inflateMeasuring(deflated, bytes.data() + block.recordsStart, size);
  if (!used) failDamaged(path_, "a block of logs does not inflate");
  block.bytes = Bytes(std::move(bytes));
  block.next = start + *used;
}

}  // namespace craggy::reftable
