#include "pack/delta_maker.h"

#include <algorithm>
#include <bit>
#include <cstring>

#include "runtime/cancel.h"

namespace craggy {
namespace {

constexpr size_t kKeyLength = 16;
constexpr size_t kLargestFinelyIndexed = 256 << 10;
constexpr int kMostMatchesTried = 24;
constexpr size_t kGoodMatch = 2048;
constexpr size_t kLongestInsertion = 127;
constexpr size_t kLongestCopy = 0xffff;

uint64_t wordAt(const char* bytes) {
  uint64_t word = 0;
  std::memcpy(&word, bytes, sizeof word);
  return word;
}

size_t sharedStart(std::string_view a, std::string_view b) {
  const size_t most = std::min(a.size(), b.size());
  size_t length = 0;
  while (length + 8 <= most && wordAt(&a[length]) == wordAt(&b[length])) length += 8;
  while (length < most && a[length] == b[length]) length++;
  return length;
}

void appendDeltaSize(std::string& delta, uint64_t size) {
  for (; size >= 0x80; size >>= 7) delta += static_cast<char>(size | 0x80);
  delta += static_cast<char>(size);
}

void appendInsertions(std::string& delta, std::string_view bytes) {
  while (!bytes.empty()) {
    const std::string_view piece = bytes.substr(0, kLongestInsertion);
    delta.append(1, static_cast<char>(piece.size())).append(piece);
    bytes.remove_prefix(piece.size());
  }
}

void appendCopies(std::string& delta, uint64_t offset, uint64_t length) {
  while (length > 0) {
    const uint64_t piece = std::min<uint64_t>(length, kLongestCopy);
    // Four bytes of offset and two of length. A flag for each says that it is there, and not zero.
    const uint64_t fields = offset | piece << 32;
    const size_t flags = delta.size();
    delta += '\x80';
    for (int i = 0; i < 6; i++) {
      const auto byte = static_cast<char>(fields >> (8 * i));
      if (byte == 0) continue;
      delta[flags] = static_cast<char>(delta[flags] | 1 << i);
      delta += byte;
    }
    offset += piece;
    length -= piece;
  }
}

}  // namespace

DeltaMaker::DeltaMaker(Bytes base)
    : base_(std::move(base)), stride_(base_.size() <= kLargestFinelyIndexed ? 8 : 16) {
  const size_t blocks = base_.size() < kKeyLength ? 0 : (base_.size() - kKeyLength) / stride_ + 1;
  const int bits = static_cast<int>(std::bit_width(blocks | 15));
  shift_ = 64 - bits;
  firstBlock_.resize(size_t{1} << bits);
  nextBlock_.resize(blocks + 1);
  for (size_t block = blocks; block > 0; block--) {
    uint32_t& first = firstBlock_[bucketOf(base_.data() + (block - 1) * stride_)];
    nextBlock_[block] = std::exchange(first, block);
  }
}

size_t DeltaMaker::bucketOf(const char* key) const {
  const uint64_t mixed = std::rotl(wordAt(key) * 0x9e3779b97f4a7c15, 29) ^ wordAt(key + 8);
  return mixed * 0xff51afd7ed558ccd >> shift_;
}

DeltaMaker::Match DeltaMaker::matchFor(std::string_view rest) const {
  Match best;
  uint32_t block = firstBlock_[bucketOf(rest.data())];
  for (int tried = 0; block != 0 && tried < kMostMatchesTried; tried++) {
    const size_t offset = (block - 1) * stride_;
    block = nextBlock_[block];
    if (wordAt(base_.data() + offset) != wordAt(rest.data())) continue;
    const size_t length = sharedStart(base_.view().substr(offset), rest);
    if (length >= kKeyLength && length > best.length) best = {offset, length};
    if (best.length >= kGoodMatch) break;
  }
  return best;
}

bool DeltaMaker::resembles(std::string_view target) const {
  constexpr size_t kSamples = 32;
  constexpr size_t kEnoughHits = 4;
  const size_t gap = target.size() / kSamples;
  if (gap < stride_ + kKeyLength) return true;
  size_t hits = 0;
  for (size_t sample = 0; sample < kSamples && hits < kEnoughHits; sample++) {
    for (size_t at = sample * gap; at < sample * gap + stride_; at++) {
      if (matchFor(target.substr(at, kKeyLength)).length == 0) continue;
      hits++;
      break;
    }
  }
  return hits == kEnoughHits;
}

std::optional<std::string> DeltaMaker::make(std::string_view target, size_t longest) const {
  const std::string_view base = base_.view();
  std::string delta;
  appendDeltaSize(delta, base.size());
  appendDeltaSize(delta, target.size());
  size_t done = 0;
  // Most changes leave the start alone, or go on in the base just after the bytes that they
  // replace.
  size_t resumeAt = 0;
  for (size_t at = 0; at + kKeyLength <= target.size();) {
    if (at % 65536 == 0) checkCancelled();
    const std::string_view rest = target.substr(at);
    Match match = matchFor(rest);
    const size_t aligned = resumeAt + (at - done);
    if (aligned + kKeyLength <= base.size() && wordAt(&base[aligned]) == wordAt(rest.data())) {
      const size_t length = sharedStart(base.substr(aligned), rest);
      if (length >= std::max(kKeyLength, match.length)) match = {aligned, length};
    }
    if (match.length == 0) {
      // A match that is yet to be found may reach back by about a key.
      if (delta.size() + (++at - done) > longest + 2 * kKeyLength) return std::nullopt;
      continue;
    }
    for (; at > done && match.offset > 0 && base[match.offset - 1] == target[at - 1]; at--) {
      match = {match.offset - 1, match.length + 1};
    }
    appendInsertions(delta, target.substr(done, at - done));
    appendCopies(delta, match.offset, match.length);
    if (delta.size() > longest) return std::nullopt;
    done = at += match.length;
    resumeAt = match.offset + match.length;
  }
  appendInsertions(delta, target.substr(done));
  if (delta.size() > longest) return std::nullopt;
  return delta;
}

}  // namespace craggy
