#include "odb/pack_input.h"

#include <algorithm>

#include "platform/error.h"

namespace craggy {
namespace {

constexpr size_t kShortestPackRead = 16 << 10;
constexpr size_t kLongestReadAhead = 128 << 10;
/** A repository may have more small packs than a process has descriptors. */
constexpr uint64_t kSmallestPackKeptOpen = 16 << 20;

}  // namespace

PackInput::PackInput(std::shared_ptr<const PackFile> pack)
    : pack_(std::move(pack)), mapping_(pack_->data()) {
  openFile();
}

void PackInput::openFile() {
  isGone_ = true;
  auto file = platform::File::open(pack_->base() + ".pack", platform::File::Mode::read);
  if (!file || static_cast<uint64_t>(file->size()) != pack_->size()) return;
  std::string checksum(pack_->idSize(), '\0');
  file->seek(static_cast<int64_t>(end()));
  file->read(checksum.data(), checksum.size());
  if (checksum != rawOid(pack_->checksum())) return;
  file_.emplace(std::move(*file));
  isGone_ = false;
}

std::string_view PackInput::read(uint64_t offset, size_t count) {
  if (offset >= end()) return {};
  count = std::min<uint64_t>(count, end() - offset);
  if (offset < bufferOffset_ || offset + count > bufferOffset_ + buffer_.size()) {
    if (!file_ && !isGone_) openFile();
    if (!file_)
      return mapping_.bytes.substr(std::min<uint64_t>(offset, mapping_.bytes.size()), count);
    // Reads grow while they go on from where the last one ended.
    const bool goesOn = offset >= bufferOffset_ && offset <= bufferOffset_ + buffer_.size();
    const size_t ahead = goesOn ? std::min(2 * buffer_.size(), kLongestReadAhead) : 0;
    buffer_.resize(std::max({count, kShortestPackRead, ahead}));
    bufferOffset_ = offset;
    file_->seek(static_cast<int64_t>(offset));
    buffer_.resize(file_->read(buffer_.data(), buffer_.size()));
  }
  return std::string_view(buffer_).substr(offset - bufferOffset_, count);
}

std::optional<EntryHeader> PackInput::headerAt(uint64_t offset) {
  if (offset == 0 || !isUsable()) return std::nullopt;
  return parseEntryHeader(read(offset, EntryHeader::kLongest), offset, pack_->format());
}

void PackInput::rest() {
  std::string().swap(buffer_);
  if (!mapping_.bytes.empty() && pack_->size() < kSmallestPackKeptOpen) file_.reset();
}

}  // namespace craggy
