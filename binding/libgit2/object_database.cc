#include "libgit2/object_database.h"

#include "libgit2/owned.h"

namespace craggy {
namespace {

struct ReaderBackend : git_odb_backend {
  std::shared_ptr<ObjectReader> reader;
  ObjectDatabase::Writer writer;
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
    return guard([&] {
      ours(self).writer(fromLibgit2(*oid), fromLibgit2(type),
                        {static_cast<const char*>(data), size});
    });
  };
  // libgit2 calls this one without asking whether it is there.
  backend->foreach = [](git_odb_backend*, git_odb_foreach_cb, void*) { return 0; };
  backend->free = [](git_odb_backend* self) { delete &ours(self); };
  return backend;
}

}  // namespace

ObjectDatabase::ObjectDatabase(Repo& repo, std::shared_ptr<ObjectReader> reader, Writer writer)
    : format_(repo.objectFormat()) {
  const compat::Hash hash = toLibgit2(format_);
  auto backend = newReaderBackend();
  backend->writer = std::move(writer);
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

void setLibgit2HashVerification(bool enabled) {
  check(git_libgit2_opts(GIT_OPT_ENABLE_STRICT_HASH_VERIFICATION, static_cast<int>(enabled)));
}

}  // namespace craggy
