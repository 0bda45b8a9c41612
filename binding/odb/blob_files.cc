#include "odb/blob_files.h"

#include "libgit2/hashing.h"
#include "odb/object_store.h"
#include "odb/objects.h"

namespace craggy {

bool hasObject(Repo& repo, const Oid& oid) {
  return ObjectStore::of(repo).folders().packs()->find(oid) || findHeader(repo, oid);
}

Oid writeFileAsBlob(Repo& repo, const std::string& path) {
  auto file = platform::File::open(path, platform::File::Mode::read);
  if (!file) fail(Code::NotFound, Category::Os, "there is no file '" + path + "'");
  ObjectHasher writer(repo);
  writer.start(ObjectType::Blob, file->size());
  std::string chunk(256 << 10, '\0');
  while (const size_t count = file->read(chunk.data(), chunk.size())) {
    writer.add({chunk.data(), count});
  }
  return writer.finish();
}

}  // namespace craggy
