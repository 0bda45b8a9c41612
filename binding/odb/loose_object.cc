#include "odb/loose_object.h"

#include <algorithm>
#include <charconv>

#include "format/inflate.h"
#include "format/lines.h"
#include "platform/error.h"
#include "runtime/cancel.h"

namespace craggy {
namespace {

constexpr size_t kInputSize = 64 << 10;
constexpr size_t kLongestHeader = 32;

}  // namespace

std::unique_ptr<LooseObject> LooseObject::open(const std::string& objectsDir, const Oid& oid) {
  std::string path = objectsDir + hex(oid).insert(2, "/");
  auto file = platform::File::open(path, platform::File::Mode::read);
  if (!file) return nullptr;
  auto object = std::make_unique<LooseObject>(std::move(*file), std::move(path));
  object->readHeader();
  return object;
}

LooseObject::LooseObject(platform::File file, std::string path)
    : file_(std::move(file)), path_(std::move(path)) {
  if (inflateInit(&stream_) != Z_OK) throw std::bad_alloc();
}

LooseObject::~LooseObject() {
  inflateEnd(&stream_);
}

void LooseObject::failCorrupt(const std::string& reason) const {
  fail(Code::Error, Category::Odb, "the loose object '" + path_ + "' is corrupt: " + reason);
}

void LooseObject::readHeader() {
  const auto fileSize = static_cast<size_t>(file_.size());
  input_.resize(std::min(kInputSize, fileSize + 1));
  std::string header;
  for (char next = 1; inflateSome(&next, 1) == 1 && next != '\0';) {
    header += next;
    if (header.size() > kLongestHeader) failCorrupt("its header is too long");
  }
  std::string_view size = header;
  type_ = objectTypeNamed(takeUntil(size, ' '));
  const auto [end, status] = std::from_chars(size.data(), size.data() + size.size(), size_);
  const bool isNumber = status == std::errc() && end == size.data() + size.size();
  if (!isWhole(type_) || !isNumber) failCorrupt("its header is malformed");
  if (size_ / kBestDeflateRatio > fileSize) failCorrupt("it is shorter than its header says");
  remaining_ = size_;
}

size_t LooseObject::inflateSome(char* buffer, size_t count) {
  size_t done = 0;
  while (done < count && !ended_) {
    if (stream_.avail_in == 0) {
      checkCancelled();
      stream_.next_in = reinterpret_cast<Bytef*>(input_.data());
      stream_.avail_in = file_.read(input_.data(), input_.size());
    }
    const size_t wanted = std::min<size_t>(count - done, 1 << 30);
    stream_.next_out = reinterpret_cast<Bytef*>(buffer + done);
    stream_.avail_out = wanted;
    const int status = inflate(&stream_, Z_NO_FLUSH);
    done += wanted - stream_.avail_out;
    ended_ = status == Z_STREAM_END;
    if (status == Z_BUF_ERROR) failCorrupt("it is truncated");
    if (status != Z_OK && !ended_) failCorrupt(stream_.msg ? stream_.msg : "it does not inflate");
  }
  return done;
}

Bytes LooseObject::readAll() {
  // A small file came with the first read, and inflating it in one piece is much quicker.
  const size_t arrived = stream_.total_in + stream_.avail_in;
  const size_t headerSize = stream_.total_out;
  const auto text = std::make_shared<std::string>(headerSize + size_, '\0');
  const bool isAtHand = arrived + 1 == input_.size();
  if (!isAtHand || !inflateWhole({input_.data(), arrived}, text->data(), text->size()))
    read(text->data() + headerSize, size_);
  return Bytes(text, std::string_view(*text).substr(headerSize));
}

void LooseObject::read(char* buffer, size_t count) {
  if (inflateSome(buffer, count) != count) failCorrupt("it is shorter than its header says");
  remaining_ -= count;
  // Reaching the end of the stream is what verifies zlib's checksum.
  char extra = 0;
  if (remaining_ == 0 && inflateSome(&extra, 1) != 0) {
    failCorrupt("it is longer than its header says");
  }
}

}  // namespace craggy
