#include "git/hashing.h"

#include <git2/sys/odb_backend.h>

#include "runtime/cancel.h"
#include "runtime/error.h"
#include "runtime/owned.h"
#include "runtime/platform.h"

namespace craggy {
namespace {

constexpr size_t kHashedAtOnce = 256 << 10;

/** Stores nothing. Writing to a database is libgit2's only way to hash piece by piece. */
struct Sink : git_odb_backend {
  git_odb_stream stream{};

  Sink() : git_odb_backend{} {
    version = GIT_ODB_BACKEND_VERSION;
    free = [](git_odb_backend*) {};
    writestream = [](git_odb_stream** result, git_odb_backend* self, git_object_size_t,
                     git_object_t) {
      *result = &static_cast<Sink*>(self)->stream;
      return 0;
    };
    stream.backend = this;
    stream.write = [](git_odb_stream*, const char*, size_t) { return 0; };
    stream.finalize_write = [](git_odb_stream*, const git_oid*) { return 0; };
    stream.free = [](git_odb_stream*) {};
  }
};

}  // namespace

Oid hashFileAs(const std::string& path, git_object_t type) {
  auto file = platform::File::open(path, platform::File::Mode::read);
  if (!file) fail(GIT_ENOTFOUND, GIT_ERROR_OS, "there is no file '" + path + "'");
  Sink sink;
  Owned<git_odb> odb;
  check(git_odb_new(out(odb)));
  check(git_odb_add_backend(odb.get(), &sink, 1));
  Owned<git_odb_stream> stream;
  check(git_odb_open_wstream(out(stream), odb.get(), file->size(), type));
  std::string chunk(kHashedAtOnce, '\0');
  while (const size_t count = file->read(chunk.data(), chunk.size())) {
    checkCancelled();
    check(git_odb_stream_write(stream.get(), chunk.data(), count));
  }
  Oid oid{};
  check(git_odb_stream_finalize_write(&oid, stream.get()));
  return oid;
}

}  // namespace craggy
