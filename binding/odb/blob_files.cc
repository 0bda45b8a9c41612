#include "odb/blob_files.h"

#include "format/checksum.h"
#include "odb/grafts.h"
#include "odb/object_store.h"
#include "odb/object_stream.h"
#include "odb/objects.h"
#include "platform/platform.h"
#include "runtime/parallel.h"

namespace craggy {
namespace {

constexpr size_t kBlobStep = 2 << 20;

platform::File openBlobFile(const std::string& path) {
  auto file = platform::File::open(path, platform::File::Mode::read);
  if (!file) fail(Code::NotFound, Category::Os, "there is no file '" + path + "'");
  return std::move(*file);
}

/** Uses each piece on one core, while it gets the next on another. An empty one is the end. */
void relayPieces(Repo& repo, std::string piece, const std::function<void(std::string&)>& get,
                 const platform::PieceSink& use) {
  for (std::string next; !piece.empty(); piece.swap(next)) {
    parallelFor(repo, 2,
                [&](Repo& /*helper*/, size_t task) { return task == 0 ? get(next) : use(piece); });
  }
}

/** For the price of one entry's header. */
bool isPackedSmallOrAsDelta(const PackSet& packs, const Oid& oid) {
  const auto place = packs.find(oid);
  if (!place) return false;
  const PackFile::Mapping mapping = place->pack->data();
  const uint64_t offset = place->pack->offsetAt(place->position);
  if (offset >= mapping.bytes.size()) return false;
  const auto header = parseEntryHeader(mapping.bytes.substr(offset), offset, oid.format);
  return header && (header->isDelta() || header->size <= kLargestInOnePiece);
}

}  // namespace

bool hasObject(Repo& repo, const Oid& oid) {
  return ObjectStore::of(repo).folders().packs()->find(oid) || findHeader(repo, oid);
}

Oid writeFileAsBlob(Repo& repo, const std::string& path) {
  platform::File file = openBlobFile(path);
  const uint64_t size = file.size();
  const auto buffer = std::make_shared<std::string>();
  const auto read = [&](size_t count) {
    // The last read asks for more than is left, which shows a file that has grown.
    buffer->resize(std::max<size_t>(count, 1));
    const size_t got = file.read(buffer->data(), buffer->size());
    if (got != count) fail(Code::Error, Category::Os, "'" + path + "' changed while it was read");
    return Bytes(buffer, {buffer->data(), count});
  };
  const ObjectStore& store = ObjectStore::of(repo);
  if (size > kLargestInOnePiece)
    return store.writer().writeInPieces(repo, ObjectType::Blob, size, read);
  const std::string content(read(size).view());
  read(0);
  return store.write(repo, ObjectType::Blob, content);
}

Oid comparableIdOfFile(Repo& repo, const std::string& path) {
  platform::File file = openBlobFile(path);
  Checksum id = startOfId(ObjectType::Blob, file.size(), repo.objectFormat());
  const auto read = [&](std::string& piece) {
    piece.resize(kBlobStep);
    piece.resize(file.read(piece.data(), piece.size()));
  };
  std::string first;
  read(first);
  relayPieces(repo, std::move(first), read, [&](std::string_view piece) { id.update(piece); });
  return id.finish();
}

std::optional<LargeBlob> openLargeBlob(Repo& repo, const Oid& oid) {
  if (isPackedSmallOrAsDelta(*ObjectStore::of(repo).folders().packs(), oid)) return std::nullopt;
  if (graftsOf(repo)->replacements.contains(oid)) return std::nullopt;
  std::shared_ptr<ObjectStream> stream;
  std::string start;
  try {
    stream = ObjectStream::of(repo, oid);
    if (!stream || stream->type != ObjectType::Blob || stream->size <= kLargestInOnePiece)
      return std::nullopt;
    start = stream->read(64 << 10);
  } catch (const Error&) {
    return std::nullopt;  // Reading it whole finds a sound copy, or tells of the damage.
  }
  const auto pieces = [&repo, oid, stream, start](const platform::PieceSink& sink) {
    // A pack was hashed when it arrived; a loose file can have been put in any place.
    const bool isHashed = !stream->isReadFromPack();
    Checksum id = startOfId(ObjectType::Blob, stream->size, oid.format);
    const auto read = [&](std::string& piece) {
      piece = stream->remaining() > 0 ? stream->read(kBlobStep) : "";
    };
    relayPieces(repo, start, read, [&](std::string_view piece) {
      if (isHashed) id.update(piece);
      sink(piece);
    });
    if (const Oid actual = id.finish(); isHashed && actual != oid) {
      fail(Code::Error, Category::Odb,
           "the loose object " + hex(oid) + " is corrupt: its content has the id " + hex(actual));
    }
  };
  return LargeBlob{start, pieces};
}

}  // namespace craggy
