#include "forge/writing/held_objects.h"

#include <git2/sys/odb_backend.h>

#include <unordered_map>

#include "format/tree_format.h"
#include "libgit2/owned.h"
#include "odb/object_store.h"
#include "odb/objects.h"
#include "runtime/cancel.h"

namespace craggy {

/** Stands before the disk. A database cannot lose a backend, so it is turned off between uses. */
struct HeldObjects::Backend : git_odb_backend {
  static constexpr int kPriority = 1000;

  bool holds = false;
  std::unordered_map<Oid, Object, OidHash> objects;

  static Backend& of(git_odb_backend* backend) { return *static_cast<Backend*>(backend); }

  static const Object* find(git_odb_backend* backend, const git_oid* oid) {
    const auto entry = of(backend).objects.find(*oid);
    return entry == of(backend).objects.end() ? nullptr : &entry->second;
  }

  static int readHeader(size_t* size, git_object_t* type, git_odb_backend* backend,
                        const git_oid* oid) {
    const Object* object = find(backend, oid);
    if (!object) return GIT_ENOTFOUND;
    *size = object->data.size();
    *type = toLibgit2(object->type);
    return 0;
  }

  static int readData(void** data, size_t* size, git_object_t* type, git_odb_backend* backend,
                      const git_oid* oid) {
    if (readHeader(size, type, backend, oid) < 0) return GIT_ENOTFOUND;
    *data = git_odb_backend_data_alloc(backend, *size + 1);
    if (!*data) return GIT_ERROR;
    std::memcpy(*data, find(backend, oid)->data.data(), *size);
    static_cast<char*>(*data)[*size] = '\0';
    return 0;
  }

  static int hold(git_odb_backend* backend, const git_oid* oid, const void* data, size_t size,
                  git_object_t type) {
    if (!of(backend).holds) return GIT_PASSTHROUGH;
    return guard([&] {
      const Bytes bytes(std::string(static_cast<const char*>(data), size));
      of(backend).objects.try_emplace(*oid, Object{*oid, fromLibgit2(type), bytes});
    });
  }

  Backend() : git_odb_backend{} {
    version = GIT_ODB_BACKEND_VERSION;
    read = readData;
    read_header = readHeader;
    write = hold;
    exists = [](git_odb_backend* self, const git_oid* oid) { return find(self, oid) ? 1 : 0; };
    // Without this, libgit2 would gather every stream in memory and give it to `write`.
    writestream = [](git_odb_stream**, git_odb_backend*, git_object_size_t, git_object_t) -> int {
      return GIT_PASSTHROUGH;
    };
    // libgit2 calls this one without asking whether it is there.
    foreach
      = [](git_odb_backend*, git_odb_foreach_cb, void*) { return 0; };
    free = [](git_odb_backend* self) { delete &of(self); };
  }
};

HeldObjects::HeldObjects(Repo& repo) : repo_(repo) {
  const std::shared_ptr<git_odb>& odb = ObjectStore::of(repo).sharedOdb();
  auto& attached = repo.local<std::weak_ptr<Backend>>();
  backend_ = attached.lock();
  if (!backend_ || backend_->odb != odb.get()) {
    auto backend = std::make_unique<Backend>();
    check(git_odb_add_backend(odb.get(), backend.get(), Backend::kPriority));
    attached = backend_ = {odb, backend.release()};
  }
  backend_->holds = true;
}

HeldObjects::~HeldObjects() {
  backend_->holds = false;
  backend_->objects.clear();
}

void HeldObjects::store(const Oid& oid) {
  // Taken out first, since libgit2 does not write what a backend says that it has.
  const auto held = backend_->objects.extract(oid);
  if (!held) return;
  checkCancelled();
  const Object& object = held.mapped();
  if (object.type == ObjectType::Tree) {
    TreeReader reader(object);
    for (TreeEntry entry; reader.next(entry);) store(entry.oid);
  }
  backend_->holds = false;
  writeObject(repo_, object.type, object.data.view());
  backend_->holds = true;
}

}  // namespace craggy
