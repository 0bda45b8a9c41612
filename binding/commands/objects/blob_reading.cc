// Reading a blob a piece at a time.
#include <algorithm>

#include "odb/grafts.h"
#include "odb/object_stream.h"
#include "odb/size_limit.h"
#include "refs/revisions.h"
#include "runtime/exports.h"

namespace craggy {
namespace {

constexpr size_t kChunkSize = 256 << 10;

struct BlobReader : Resource {
  explicit BlobReader(std::unique_ptr<ObjectStream> stream) : stream(std::move(stream)) {}
  size_t nativeSize() const override { return stream->bytesHeld() + kChunkSize; }

  std::unique_ptr<ObjectStream> stream;
};

std::unique_ptr<ObjectStream> blobStream(Repo& repo, const Oid& oid, size_t mostHeld) {
  auto stream = graftsOf(repo)->replacements.contains(oid) ? nullptr : ObjectStream::of(repo, oid);
  if (stream && stream->type == ObjectType::Blob) return stream;
  return ObjectStream::holding(peel(repo, readWithin(repo, oid, mostHeld), ObjectType::Blob));
}

std::unique_ptr<BlobReader> blobReaderOpen(Repo& repo, const std::string& revision,
                                           std::optional<size_t> maxBytes) {
  const Oid oid = peelTags(repo, resolveRevision(repo, revision)).first;
  auto stream = blobStream(repo, oid, maxBytes.value_or(kLargestRead));
  if (maxBytes && stream->isReadFromPack()) {
    checkSize("the object " + hex(oid), stream->size, *maxBytes);
  }
  return std::make_unique<BlobReader>(std::move(stream));
}

struct BlobHead {
  Bytes content;
  size_t size = 0;

  void describe(auto& field) {
    field("content", content);
    field("size", size);
  }
};

BlobHead blobHead(Repo& repo, const std::string& revision, size_t most) {
  const Oid oid = peelTags(repo, resolveRevision(repo, revision)).first;
  const auto stream = blobStream(repo, oid, std::max(most, kLargestRead));
  return {Bytes(stream->read(most)), stream->size};
}

/** Empty at the end. */
Bytes blobReaderRead(Repo& /*repo*/, BlobReader& reader) {
  return Bytes(reader.stream->read(kChunkSize));
}

}  // namespace

void registerBlobs(Exports& exports) {
  exports.read("blobReaderOpen", blobReaderOpen);
  exports.read("blobHead", blobHead);
  exports.read("blobReaderRead", blobReaderRead, OnCache::asItIs);
}

}  // namespace craggy
