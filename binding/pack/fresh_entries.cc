#include "pack/fresh_entries.h"

#include "odb/objects.h"

namespace craggy {

ContentCheck::ContentCheck(ObjectType type, uint64_t size, ObjectFormat format)
    : hash_(startOfId(type, size, format)) {}

void ContentCheck::finish(const Oid& oid) {
  const Oid actual = hash_.finish();
  if (actual == oid) return;
  fail(Code::Error, Category::Odb,
       "the object " + hex(oid) + " is corrupt: its content has the id " + hex(actual));
}

Object readChecked(Repo& repo, const Oid& oid) {
  Object object = readStored(repo, oid);
  ContentCheck content(object.type, object.data.size(), oid.format);
  content.add(object.data.view());
  content.finish(oid);
  return object;
}

}  // namespace craggy
