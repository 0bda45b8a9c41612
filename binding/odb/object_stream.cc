#include "odb/object_stream.h"

#include <zlib.h>

#include <algorithm>

#include "format/inflate.h"
#include "odb/loose_object.h"
#include "odb/object_store.h"
#include "odb/objects.h"
#include "odb/pack_input.h"
#include "odb/pack_set.h"
#include "runtime/cancel.h"

namespace craggy {
namespace {

constexpr uint64_t kSmallestStreamed = 1 << 20;
constexpr size_t kStreamStep = 128 << 10;

class LooseStream final : public ObjectStream {
 public:
  explicit LooseStream(std::unique_ptr<LooseObject> loose)
      : ObjectStream(loose->type(), loose->size()), loose_(std::move(loose)) {}

 private:
  void fill(std::string& piece) override { loose_->read(piece.data(), piece.size()); }

  std::unique_ptr<LooseObject> loose_;
};

class HeldStream final : public ObjectStream {
 public:
  explicit HeldStream(Object object)
      : ObjectStream(object.type, object.data.size()), data_(std::move(object.data)) {}

  size_t bytesHeld() const override { return size; }

 private:
  void fill(std::string& piece) override {
    data_.view().copy(piece.data(), piece.size(), size - remaining());
  }

  Bytes data_;
};

class PackedStream final : public ObjectStream {
 public:
  PackedStream(PackInput input, const Oid& oid, uint64_t offset, const EntryHeader& header)
      : ObjectStream(header.type, header.size),
        input_(std::move(input)),
        oid_(oid),
        offset_(offset + header.length) {
    if (inflateInit(&stream_) != Z_OK) throw std::bad_alloc();
  }
  ~PackedStream() override { inflateEnd(&stream_); }

  bool isReadFromPack() const override { return true; }

 private:
  void fill(std::string& piece) override {
    if (inflateSome(piece.data(), piece.size()) != piece.size()) input_.failDamaged(oid_);
    // Reaching the end of the stream is what verifies zlib's checksum.
    char extra = 0;
    if (piece.size() == remaining() && inflateSome(&extra, 1) != 0) input_.failDamaged(oid_);
  }

  size_t inflateSome(char* buffer, size_t count) {
    size_t done = 0;
    while (done < count && !ended_) {
      checkCancelled();
      if (stream_.avail_in == 0) {
        const std::string_view bytes = input_.read(offset_, kStreamStep);
        offset_ += bytes.size();
        stream_.next_in = reinterpret_cast<Bytef*>(const_cast<char*>(bytes.data()));
        stream_.avail_in = bytes.size();
      }
      const size_t wanted = std::min(count - done, kStreamStep);
      stream_.next_out = reinterpret_cast<Bytef*>(buffer + done);
      stream_.avail_out = wanted;
      const int status = inflate(&stream_, Z_NO_FLUSH);
      done += wanted - stream_.avail_out;
      ended_ = status == Z_STREAM_END;
      if (status != Z_OK && !ended_) input_.failDamaged(oid_);
    }
    return done;
  }

  PackInput input_;
  Oid oid_;
  uint64_t offset_;
  z_stream stream_{};
  bool ended_ = false;
};

std::unique_ptr<ObjectStream> looseStream(Repo& repo, const Oid& oid) {
  for (const std::string& dir : ObjectStore::of(repo).objectsDirs()) {
    auto loose = LooseObject::open(dir, oid);
    if (loose) return std::make_unique<LooseStream>(std::move(loose));
  }
  return nullptr;
}

std::unique_ptr<ObjectStream> packedStream(const PackSet& packs, const Oid& oid) {
  const auto known = packs.readHeader(oid);
  if (known && known->second < kSmallestStreamed) return nullptr;
  for (const auto& pack : packs.packs()) {
    const auto position = pack->find(oid);
    if (!position) continue;
    PackInput input(pack);
    const uint64_t offset = pack->offsetAt(*position);
    const auto header = input.headerAt(offset);
    if (!header || header->isDelta() || header->size < kSmallestStreamed) continue;
    if (header->size / kBestDeflateRatio > pack->size()) input.failDamaged(oid);
    return std::make_unique<PackedStream>(std::move(input), oid, offset, *header);
  }
  return nullptr;
}

}  // namespace

std::unique_ptr<ObjectStream> ObjectStream::of(Repo& repo, const Oid& oid) {
  if (auto loose = looseStream(repo, oid)) return loose;
  if (strictHashVerification()) return nullptr;
  const ObjectStore& store = ObjectStore::of(repo);
  const auto place = store.packs()->find(oid);
  if (place && !place->pack->data().bytes.empty()) return packedStream(*store.packs(), oid);
  // It may have been packed, or its pack merged, since this job began.
  return packedStream(PackSet(store.objectsDirs(), oid.format), oid);
}

std::unique_ptr<ObjectStream> ObjectStream::holding(Object object) {
  return std::make_unique<HeldStream>(std::move(object));
}

std::string ObjectStream::read(size_t most) {
  std::string piece(std::min<uint64_t>(most, remaining_), '\0');
  fill(piece);
  remaining_ -= piece.size();
  return piece;
}

}  // namespace craggy
