#include "libgit2/object_database.h"

#include "libgit2/owned.h"
#include "platform/macos.h"
#include "platform/platform.h"
#include "platform/sharing.h"

namespace craggy {
namespace {

struct ReaderBackend : git_odb_backend {
  std::shared_ptr<ObjectReader> reader;
  /** libgit2's loose backend, which is in no database's list, and so is never asked to read. */
  git_odb_backend* writer = nullptr;
  std::string folder;
  bool syncs = false;

  ~ReaderBackend() {
    if (writer) writer->free(writer);
  }
};

ReaderBackend& ours(git_odb_backend* backend) {
  return *static_cast<ReaderBackend*>(backend);
}

int readForLibgit2(void** data, size_t* size, git_object_t* type, git_odb_backend* backend,
                   const git_oid* oid) {
  return guard([&]() -> int {
    const auto object = ours(backend).reader->read(fromLibgit2(*oid));
    if (!object) return GIT_ENOTFOUND;
    *size = object->data.size();
    *type = toLibgit2(object->type);
    auto* copy = static_cast<char*>(git_odb_backend_data_alloc(backend, *size + 1));
    if (!copy) throw std::bad_alloc();
    copy[object->data.view().copy(copy, *size)] = '\0';
    *data = copy;
    return 0;
  });
}

int readHeaderForLibgit2(size_t* size, git_object_t* type, git_odb_backend* backend,
                         const git_oid* oid) {
  return guard([&]() -> int {
    const auto header = ours(backend).reader->readHeader(fromLibgit2(*oid));
    if (!header) return GIT_ENOTFOUND;
    *type = toLibgit2(header->first);
    *size = header->second;
    return 0;
  });
}

int findPrefixForLibgit2(git_oid* full, git_odb_backend* backend, const git_oid* prefix,
                         size_t length) {
  return guard([&]() -> int {
    const auto match =
        ours(backend).reader->findPrefix(hex(fromLibgit2(*prefix)).substr(0, length));
    if (!match) return GIT_ENOTFOUND;
    *full = toLibgit2(*match);
    return 0;
  });
}

/** libgit2 creates the file in `store`, and can only narrow the umask. */
int storeLoose(git_odb_backend* backend, const git_oid* oid, const auto& store) {
  return guard([&]() -> int {
    const std::string path = ours(backend).folder + hex(fromLibgit2(*oid)).insert(2, "/");
    const auto sharing = platform::sharingAt(path);
    if (sharing) platform::makeParents(path);
    const int status = store();
    if (sharing && status == 0) platform::share(path, *sharing);
    // libgit2 calls fsync, which there stops at the drive's cache.
    if (platform::kIsMacOs && ours(backend).syncs && status == 0) platform::syncPath(path);
    return status;
  });
}

/** A stream of the loose backend, which ends in `storeLoose`. */
struct LooseStream : git_odb_stream {
  git_odb_stream* inner = nullptr;
};

int openLooseStream(git_odb_stream** result, git_odb_backend* backend, git_object_size_t size,
                    git_object_t type) {
  return guard([&]() -> int {
    auto stream = std::make_unique<LooseStream>();
    git_odb_backend* writer = ours(backend).writer;
    if (const int status = writer->writestream(&stream->inner, writer, size, type)) return status;
    stream->backend = backend;
    stream->mode = GIT_STREAM_WRONLY;
    stream->write = [](git_odb_stream* self, const char* data, size_t length) {
      git_odb_stream* inner = static_cast<LooseStream*>(self)->inner;
      return inner->write(inner, data, length);
    };
    stream->finalize_write = [](git_odb_stream* self, const git_oid* oid) {
      git_odb_stream* inner = static_cast<LooseStream*>(self)->inner;
      return storeLoose(self->backend, oid, [&] { return inner->finalize_write(inner, oid); });
    };
    stream->free = [](git_odb_stream* self) {
      const std::unique_ptr<LooseStream> owned(static_cast<LooseStream*>(self));
      owned->inner->free(owned->inner);
    };
    *result = stream.release();
    return 0;
  });
}

/** For the functions by which libgit2 hears of no failure. */
int isTrue(const auto& test) noexcept {
  try {
    return test() ? 1 : 0;
  } catch (...) {
    return 0;
  }
}

std::unique_ptr<ReaderBackend> newReaderBackend() {
  auto backend = std::make_unique<ReaderBackend>();
  backend->version = GIT_ODB_BACKEND_VERSION;
  backend->read = readForLibgit2;
  backend->read_header = readHeaderForLibgit2;
  backend->exists_prefix = findPrefixForLibgit2;
  backend->read_prefix = [](git_oid* full, void** data, size_t* size, git_object_t* type,
                            git_odb_backend* self, const git_oid* prefix, size_t length) {
    const int status = findPrefixForLibgit2(full, self, prefix, length);
    return status < 0 ? status : readForLibgit2(data, size, type, self, full);
  };
  backend->exists = [](git_odb_backend* self, const git_oid* oid) {
    return isTrue([&] { return ours(self).reader->readHeader(fromLibgit2(*oid)); });
  };
  backend->freshen = [](git_odb_backend* self, const git_oid* oid) -> int {
    return isTrue([&] { return ours(self).reader->freshen(fromLibgit2(*oid)); }) ? 0
                                                                                 : GIT_ENOTFOUND;
  };
  backend->write = [](git_odb_backend* self, const git_oid* oid, const void* data, size_t size,
                      git_object_t type) {
    git_odb_backend* writer = ours(self).writer;
    return storeLoose(self, oid, [&] { return writer->write(writer, oid, data, size, type); });
  };
  backend->writestream = openLooseStream;
  // libgit2 calls this one without asking whether it is there.
  backend->foreach = [](git_odb_backend*, git_odb_foreach_cb, void*) { return 0; };
  backend->free = [](git_odb_backend* self) { delete &ours(self); };
  return backend;
}

}  // namespace

ObjectDatabase::ObjectDatabase(Repo& repo, std::shared_ptr<ObjectReader> reader,
                               const std::string& folder, bool syncs)
    : format_(repo.objectFormat()) {
  const compat::Hash hash = toLibgit2(format_);
  auto backend = newReaderBackend();
  check(compat::newLooseBackend(&backend->writer, folder.c_str(), syncs, hash));
  backend->folder = folder;
  backend->syncs = syncs;
  backend->reader = std::move(reader);
  Owned<git_odb> odb;
  check(compat::newOdb(out(odb), hash));
  check(git_odb_add_backend(odb.get(), backend.get(), 1));
  std::ignore = backend.release();
  check(git_repository_set_odb(repo, odb.get()));
  odb_ = std::move(odb);
}

std::optional<Object> ObjectDatabase::read(const Oid& oid) const {
  if (oid.format != format_) return std::nullopt;
  const git_oid id = toLibgit2(oid);
  Owned<git_odb_object> read;
  if (!found(git_odb_read(out(read), odb_.get(), &id))) return std::nullopt;
  const ObjectType type = fromLibgit2(git_odb_object_type(read.get()));
  const std::string_view data(static_cast<const char*>(git_odb_object_data(read.get())),
                              git_odb_object_size(read.get()));
  return Object{oid, type, Bytes(std::shared_ptr<git_odb_object>(std::move(read)), data)};
}

Oid ObjectDatabase::write(ObjectType type, std::string_view data) const {
  git_oid oid{};
  check(git_odb_write(&oid, odb_.get(), data.empty() ? "" : data.data(), data.size(),
                      toLibgit2(type)));
  return fromLibgit2(oid);
}

void setLibgit2HashVerification(bool enabled) {
  check(git_libgit2_opts(GIT_OPT_ENABLE_STRICT_HASH_VERIFICATION, static_cast<int>(enabled)));
}

}  // namespace craggy
