#include "odb/held_objects.h"

#include "format/tree_format.h"
#include "libgit2/hashing.h"
#include "odb/object_store.h"
#include "runtime/cancel.h"

namespace craggy {

HeldObjects::HeldObjects(Repo& repo) : repo_(repo) {
  ObjectStore::of(repo).held = this;
}

HeldObjects::~HeldObjects() {
  repo_.local<ObjectStore>().held = nullptr;
}

const Object* HeldObjects::find(const Oid& oid) const {
  const auto entry = objects_.find(oid);
  return entry == objects_.end() ? nullptr : &entry->second;
}

Oid HeldObjects::hold(ObjectType type, std::string_view data) {
  const Oid oid = hashObject(type, data, repo_.objectFormat());
  if (!find(oid)) objects_[oid] = {oid, type, Bytes(std::string(data))};
  return oid;
}

void HeldObjects::store(const Oid& oid) {
  const auto held = objects_.extract(oid);
  if (!held) return;
  checkCancelled();
  const Object& object = held.mapped();
  if (object.type == ObjectType::Tree) {
    TreeReader reader(object);
    for (TreeEntry entry; reader.next(entry);) store(entry.oid);
  }
  ObjectStore::of(repo_).write(repo_, object.type, object.data.view());
}

}  // namespace craggy
