// Blobs from files and streams, and to streams.
#include <algorithm>
#include <filesystem>

#include "libgit2/hashing.h"
#include "libgit2/owned.h"
#include "odb/blob_files.h"
#include "odb/grafts.h"
#include "odb/object_store.h"
#include "odb/object_stream.h"
#include "odb/pack_set.h"
#include "odb/size_limit.h"
#include "platform/platform.h"
#include "refs/revisions.h"
#include "runtime/exports.h"

namespace craggy {
namespace {

constexpr size_t kChunkSize = 256 << 10;

/** libgit2 would wait for ever on a named pipe. */
void checkIsFile(const std::string& path, const std::filesystem::file_status& status) {
  if (is_directory(status)) fail(Code::Directory, Category::Os, "'" + path + "' is a folder");
  if (is_other(status)) fail(Code::Invalid, Category::Os, "'" + path + "' is not a regular file");
}

Oid hashFile(Repo& /*repo*/, const std::string& path, const std::string& type) {
  checkIsFile(path, std::filesystem::status(path));
  return hashFileAs(path, typeNamed(type));
}

Oid blobFromDisk(Repo& repo, const std::string& path) {
  checkIsFile(path, std::filesystem::status(path));
  Oid oid{};
  check(git_blob_create_from_disk(&oid, repo, path.c_str()));
  return oid;
}

Oid blobFromWorkdir(Repo& repo, const std::string& path) {
  if (const char* workdir = git_repository_workdir(repo)) {
    checkIsFile(path, std::filesystem::symlink_status(workdir + path));
  }
  Oid oid{};
  check(git_blob_create_from_workdir(&oid, repo, path.c_str()));
  return oid;
}

/** Gathers the data in a temporary file, since a blob's header needs its size. */
struct BlobWriter : Resource {
  git_writestream* stream = nullptr;

  ~BlobWriter() override {
    if (stream) stream->free(stream);
  }
  git_writestream* open() const {
    if (!stream) fail(Code::Closed, Category::Odb, "the blob is written already");
    return stream;
  }
};

std::unique_ptr<BlobWriter> blobWriterOpen(Repo& repo, const std::optional<std::string>& hintPath) {
  auto writer = std::make_unique<BlobWriter>();
  check(git_blob_create_from_stream(&writer->stream, repo, hintPath ? hintPath->c_str() : nullptr));
  return writer;
}

void blobWriterWrite(Repo& /*repo*/, BlobWriter& writer, const Bytes& chunk) {
  check(writer.open()->write(writer.stream, chunk.data(), chunk.size()));
}

Oid blobWriterFinish(Repo& repo, BlobWriter& writer) {
  repo.ensurePrepared();
  git_writestream* stream = writer.open();
  writer.stream = nullptr;  // Committing frees it, also when it fails.
  Oid oid{};
  check(git_blob_create_from_stream_commit(&oid, stream));
  return oid;
}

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

bool hasObject(Repo& repo, const Oid& oid) {
  return ObjectStore::of(repo).packs()->find(oid) || findHeader(repo, oid);
}

Oid writeFileAsBlob(Repo& repo, const std::string& path) {
  auto file = platform::File::open(path, platform::File::Mode::read);
  if (!file) fail(Code::NotFound, Category::Os, "there is no file '" + path + "'");
  ObjectHasher writer(repo);
  writer.start(ObjectType::Blob, file->size());
  std::string chunk(kChunkSize, '\0');
  while (const size_t count = file->read(chunk.data(), chunk.size())) {
    writer.add({chunk.data(), count});
  }
  return writer.finish();
}

void registerBlobs(Exports& exports) {
  exports.longRead("hashFile", hashFile);
  exports.ordered("blobFromDisk", blobFromDisk, OnCache::makesObject);
  exports.ordered("blobFromWorkdir", blobFromWorkdir);
  exports.ordered("blobWriterOpen", blobWriterOpen);
  exports.ordered("blobWriterWrite", blobWriterWrite, OnCache::asItIs);
  exports.ordered("blobWriterFinish", blobWriterFinish, OnCache::makesObject);
  exports.read("blobReaderOpen", blobReaderOpen);
  exports.read("blobHead", blobHead);
  exports.read("blobReaderRead", blobReaderRead, OnCache::asItIs);
}

}  // namespace craggy
