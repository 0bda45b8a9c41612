#include "libgit2/hashing.h"

#include "libgit2/owned.h"
#include "platform/error.h"
#include "platform/platform.h"
#include "runtime/cancel.h"

namespace craggy {
namespace {

constexpr size_t kHashedAtOnce = 256 << 10;

/** libgit2 hashes what is written to a stream, so a backend that drops it all leaves the id. */
git_odb_backend* newDiscardingBackend() {
  auto* backend = new git_odb_backend{GIT_ODB_BACKEND_VERSION};
  backend->free = [](git_odb_backend* self) { delete self; };
  backend->writestream = [](git_odb_stream** result, git_odb_backend* self, git_object_size_t,
                            git_object_t) {
    return guard([&] {
      auto* stream = new git_odb_stream{self, GIT_STREAM_WRONLY};
      stream->write = [](git_odb_stream*, const char*, size_t) { return 0; };
      stream->finalize_write = [](git_odb_stream*, const git_oid*) { return 0; };
      stream->free = [](git_odb_stream* done) { delete done; };
      *result = stream;
    });
  };
  return backend;
}

}  // namespace

ObjectHasher::ObjectHasher(ObjectFormat format) {
  Owned<git_odb> odb;
  check(compat::newOdb(out(odb), toLibgit2(format)));
  odb_ = std::move(odb);
  check(git_odb_add_backend(odb_.get(), newDiscardingBackend(), 1));
}

void ObjectHasher::start(ObjectType type, uint64_t size) {
  Owned<git_odb_stream> stream;
  check(git_odb_open_wstream(out(stream), odb_.get(), size, toLibgit2(type)));
  stream_ = std::move(stream);
}

void ObjectHasher::add(std::string_view data) {
  while (!data.empty()) {
    checkCancelled();
    const std::string_view piece = data.substr(0, 1 << 20);
    check(git_odb_stream_write(stream_.get(), piece.data(), piece.size()));
    data.remove_prefix(piece.size());
  }
}

Oid ObjectHasher::finish() {
  git_oid oid{};
  check(git_odb_stream_finalize_write(&oid, stream_.get()));
  return fromLibgit2(oid);
}

Oid hashObject(ObjectType type, std::string_view content, ObjectFormat format) {
  git_oid oid{};
  check(compat::hashObject(&oid, content.empty() ? "" : content.data(), content.size(),
                           toLibgit2(type), toLibgit2(format)));
  return fromLibgit2(oid);
}

Oid emptyObjectId(ObjectType type, ObjectFormat format) {
  const bool isTree = type == ObjectType::Tree;
  if (format == ObjectFormat::Sha1) {
    static const Oid kIds[] = {hashObject(ObjectType::Blob, "", format),
                               hashObject(ObjectType::Tree, "", format)};
    return kIds[isTree];
  }
  static const Oid kIds[] = {hashObject(ObjectType::Blob, "", format),
                             hashObject(ObjectType::Tree, "", format)};
  return kIds[isTree];
}

Oid hashFileAs(const std::string& path, ObjectType type, ObjectFormat format) {
  auto file = platform::File::open(path, platform::File::Mode::read);
  if (!file) fail(Code::NotFound, Category::Os, "there is no file '" + path + "'");
  ObjectHasher hasher(format);
  hasher.start(type, file->size());
  std::string chunk(kHashedAtOnce, '\0');
  while (const size_t count = file->read(chunk.data(), chunk.size())) {
    hasher.add({chunk.data(), count});
  }
  return hasher.finish();
}

}  // namespace craggy
