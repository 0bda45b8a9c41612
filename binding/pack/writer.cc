#include "pack/writer.h"

#include <array>
#include <tuple>

#include "odb/objects.h"
#include "pack/delta_maker.h"
#include "runtime/cancel.h"

namespace craggy {
namespace {

constexpr size_t kPieceWork = 512 << 10;
constexpr size_t kEntryStep = 128 << 10;

/**
 * Commits first, for those who read history. Then what is new, and then each source from start to
 * end. A base is moved ahead of its deltas.
 */
std::vector<uint32_t> writingOrder(const ItemTable& items) {
  std::vector<std::tuple<uint32_t, uint64_t, uint32_t>> places;
  for (uint32_t index = 0; index < items.size(); index++) {
    const PackItem& item = items[index];
    if (!item.isSent()) continue;
    const uint32_t part = item.type == ObjectType::Commit ? 0 : 1U << 31;
    if (item.isCopied()) {
      places.emplace_back(part + 1 + item.source, item.offset, index);
    } else {
      places.emplace_back(part, 0, index);
    }
  }
  // They come nearly in order, which is the worst case of the usual sort.
  std::stable_sort(places.begin(), places.end());
  std::vector<uint32_t> order;
  std::vector<bool> isPlaced(items.size());
  for (const auto& place : places) {
    const auto first = static_cast<ptrdiff_t>(order.size());
    uint32_t at = std::get<2>(place);
    for (; at != kNoIndex && !isPlaced[at] && items[at].isSent(); at = items[at].base) {
      isPlaced[at] = true;
      order.push_back(at);
    }
    std::reverse(order.begin() + first, order.end());
  }
  return order;
}

void appendDistance(std::string& header, uint64_t distance) {
  std::array<char, 10> bytes{};
  size_t start = bytes.size() - 1;
  bytes[start] = static_cast<char>(distance & 0x7f);
  for (distance >>= 7; distance > 0; distance >>= 7) {
    bytes[--start] = static_cast<char>(--distance | 0x80);
  }
  header.append(&bytes[start], bytes.size() - start);
}

std::unique_ptr<ObjectStream> streamOf(Repo& repo, const PackItem& item) {
  auto stream = item.size > kEntryStep ? ObjectStream::of(repo, item.oid) : nullptr;
  return stream ? std::move(stream) : ObjectStream::holding(readStored(repo, item.oid));
}

std::string_view stepOfEntry(PackInput& input, const PackItem& item, uint64_t offset) {
  return input.read(offset, std::min<uint64_t>(item.end - offset, kEntryStep));
}

bool matchesItsCrc(PackInput& input, const PackItem& item) {
  uint32_t crc = 0;
  for (uint64_t offset = item.offset; offset < item.end;) {
    checkCancelled();
    const std::string_view bytes = stepOfEntry(input, item, offset);
    if (bytes.empty()) return false;
    crc = addToCrc(crc, bytes);
    offset += bytes.size();
  }
  return crc == item.crc;
}

std::unique_ptr<ObjectStream> streamIfReadable(Repo& repo, const PackItem& item) {
  try {
    return streamOf(repo, item);
  } catch (const Error&) {
    checkCancelled();
    return nullptr;
  }
}

/** The usual repair of a damaged pack is to put a sound copy of the object beside it. */
std::unique_ptr<ObjectStream> otherCopyOf(Repo& repo, const PackItem& item,
                                          const PackInput& damaged) {
  auto stream = streamIfReadable(repo, item);
  if (!stream) damaged.failDamaged(item.oid);
  return stream;
}

}  // namespace

PackWriter::PackWriter(PackPlan plan, Style style, ObjectFormat format)
    : plan_(std::move(plan)),
      style_(style),
      order_(writingOrder(plan_.items)),
      offsets_(plan_.items.size()),
      hash_(format) {
  emit(formatPackHeader(order_.size()));
}

std::string PackWriter::next(Repo& repo) {
  if (isDone()) return {};
  piece_.reserve(kPieceWork + kEntryStep);
  const auto hasMore = [this] { return copy_ || stream_ || started_ < order_.size(); };
  for (size_t work = 0; work < kPieceWork && hasMore();) {
    checkCancelled();
    work += copy_ ? continueCopy() : stream_ ? continueStream() : startEntry(repo);
  }
  hash_.update(piece_);
  if (!hasMore()) {
    piece_ += rawOid(checksum_.emplace(hash_.finish()));
    written_ += checksum_->size();
  }
  return std::exchange(piece_, {});
}

size_t PackWriter::startEntry(Repo& repo) {
  const uint32_t index = order_[started_++];
  PackItem& item = plan_.items[index];
  offsets_[index] = written_;
  if (style_.listsEntries) entries_.push_back({.offset = written_, .oid = item.oid});
  if (item.isCopied()) {
    PackInput* input = plan_.sources[item.source].get();
    if (input_ && input_ != input) input_->rest();
    input_ = input;
    std::unique_ptr<ObjectStream> whole;
    if (!matchesItsCrc(*input, item)) {
      whole = otherCopyOf(repo, item, *input);
      replaced_.insert(index);
    } else if (replaced_.contains(item.base)) {
      // If it can be read, the damage is in the index, which may then misname the delta's base.
      whole = streamIfReadable(repo, item);
    }
    if (whole) {
      item.base = kNoIndex;
      startStream(std::move(whole));
    } else {
      emitHeader(item.type, item.size);
      copy_ = item.offset + item.headerLength;
    }
    return 0;
  }
  if (const auto entry = std::move(item.deflated)) {
    emitHeader(entry->type, entry->size);
    emit(entry->bytes);
    return entry->bytes.size();
  }
  if (item.base != kNoIndex) {
    const DeltaMaker maker(readChecked(repo, plan_.items[item.base].oid).data);
    const std::string delta = *maker.make(readChecked(repo, item.oid).data.view(), UINT32_MAX);
    emitHeader(item.type, delta.size());
    emit(deflateWhole(delta));
    return item.size;
  }
  startStream(streamOf(repo, item));
  return 0;
}

void PackWriter::startStream(std::unique_ptr<ObjectStream> object) {
  emitHeader(object->type, object->size);
  const ContentCheck content(object->type, object->size, current().oid.format);
  stream_ = Stream{std::move(object), content};
}

size_t PackWriter::continueCopy() {
  const PackItem& item = current();
  const std::string_view bytes = stepOfEntry(*input_, item, *copy_);
  if (bytes.empty()) input_->failDamaged(item.oid);
  emit(bytes);
  *copy_ += bytes.size();
  if (*copy_ == item.end) copy_.reset();
  return bytes.size();
}

size_t PackWriter::continueStream() {
  const bool isFirst = stream_->object->remaining() == stream_->object->size;
  const std::string piece = stream_->object->read(kPieceWork);
  const bool isLast = stream_->object->remaining() == 0;
  stream_->content.add(piece);
  if (isFirst && isLast) {
    emit(deflateWhole(piece));
  } else {
    const DeflatedPiece deflated(piece, kUsualDeflateLevel);
    stream_->frame.add(deflated);
    if (isFirst) emit(PieceFrame::kStart);
    emit(deflated.blocks);
    if (isLast) emit(stream_->frame.end());
  }
  if (isLast) {
    stream_->content.finish(current().oid);
    stream_.reset();
  }
  return piece.size();
}

/** For a delta, `type` does not matter. */
void PackWriter::emitHeader(ObjectType type, uint64_t size) {
  const uint32_t base = current().base;
  if (base != kNoIndex) {
    const bool isByOffset = style_.ofsDelta && plan_.items[base].isSent();
    type = isByOffset ? ObjectType::OfsDelta : ObjectType::RefDelta;
  }
  std::string header = formatEntrySize(type, size);
  if (type == ObjectType::OfsDelta) appendDistance(header, written_ - offsets_[base]);
  if (type == ObjectType::RefDelta) header += rawOid(plan_.items[base].oid);
  emit(header);
}

void PackWriter::emit(std::string_view bytes) {
  piece_ += bytes;
  written_ += bytes.size();
  if (!entries_.empty()) entries_.back().crc = addToCrc(entries_.back().crc, bytes);
}

}  // namespace craggy
