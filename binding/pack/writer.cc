#include "pack/writer.h"

#include <git2/sys/odb_backend.h>
#include <git2/sys/repository.h>

#include "git/config_values.h"
#include "git/object_store.h"
#include "runtime/call.h"
#include "runtime/cancel.h"

namespace craggy {
namespace {

constexpr size_t kPieceSize = 256 * 1024;

/** The builder ignores what its progress callback returns, but it stops when a read fails. */
struct StoppableBackend : git_odb_backend {
  git_odb* inner;
  const Call& call;

  StoppableBackend(git_odb* inner, const Call& call)
      : git_odb_backend{GIT_ODB_BACKEND_VERSION}, inner(inner), call(call) {
    read = readObject;
    read_header = [](size_t* size, git_object_t* type, git_odb_backend* self, const git_oid* oid) {
      return git_odb_read_header(size, type, static_cast<StoppableBackend*>(self)->inner, oid);
    };
    free = [](git_odb_backend* self) { delete static_cast<StoppableBackend*>(self); };
  }

  static int readObject(void** data, size_t* size, git_object_t* type, git_odb_backend* backend,
                        const git_oid* oid) {
    const auto& self = *static_cast<StoppableBackend*>(backend);
    if (self.call.isCancelled()) return GIT_EUSER;
    Owned<git_odb_object> object;
    const int status = git_odb_read(out(object), self.inner, oid);
    if (status < 0) return status;
    *size = git_odb_object_size(object.get());
    *type = git_odb_object_type(object.get());
    *data = git_odb_backend_data_alloc(backend, *size + 1);
    if (!*data) return GIT_ERROR;
    std::memcpy(*data, git_odb_object_data(object.get()), *size);
    static_cast<char*>(*data)[*size] = '\0';
    return 0;
  }
};

Owned<git_repository> stoppableView(Repo& repo) {
  Owned<git_odb> odb;
  check(git_odb_new(out(odb)));
  check(git_odb_add_backend(odb.get(), new StoppableBackend(odbOf(repo), Call::current()), 1));
  Owned<git_repository> view;
  check(git_repository_wrap_odb(out(view), odb.get()));
  check(git_repository_set_config(view.get(), configOf(repo).get()));
  return view;
}

struct Output {
  git_packbuilder* builder;
  const std::function<void(Bytes)>& write;
  const OnPackProgress& onProgress;
  Call& call = Call::current();
  std::string piece;
  uint64_t bytes = 0;

  void add(std::string_view data) {
    piece += data;
    if (piece.size() >= kPieceSize) flush();
  }

  void flush() {
    bytes += piece.size();
    if (!piece.empty()) write(Bytes(std::exchange(piece, {})));
    onProgress({"sending", git_packbuilder_written(builder), git_packbuilder_object_count(builder),
                bytes});
  }
};

// On the builder's own threads, one at a time.
int reportDeltas(int stage, uint32_t current, uint32_t total, void* payload) {
  const Output& output = *static_cast<Output*>(payload);
  if (stage != GIT_PACKBUILDER_DELTAFICATION) return 0;
  const Call::Scope scope(output.call);
  return guard([&] { output.onProgress({"compressing", current, total}); });
}

int addData(void* data, size_t size, void* payload) {
  return guard([&] { static_cast<Output*>(payload)->add({static_cast<char*>(data), size}); });
}

}  // namespace

void writePack(Repo& repo, const ObjectRange& range, unsigned threads,
               const std::function<void(Bytes)>& write, const OnPackProgress& onProgress) {
  const auto view = stoppableView(repo);
  Owned<git_packbuilder> builder;
  check(git_packbuilder_new(out(builder), view.get()));
  git_packbuilder_set_threads(builder.get(), threads > 0 ? threads : platform::coreCount());
  uint64_t count = 0;
  visitRange(repo, range, [&](const Oid& oid, git_object_t, std::string_view name) {
    check(git_packbuilder_insert(builder.get(), &oid, std::string(name).c_str()));
    onProgress({"counting", ++count});
  });
  Output output{builder.get(), write, onProgress};
  check(git_packbuilder_set_callbacks(builder.get(), reportDeltas, &output));
  const int status = git_packbuilder_foreach(builder.get(), addData, &output);
  checkCancelled();
  check(status);
  output.flush();
}

}  // namespace craggy
