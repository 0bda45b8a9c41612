#include "format/hashing.h"

#include "format/checksum.h"
#include "platform/error.h"
#include "platform/platform.h"
#include "runtime/cancel.h"

namespace craggy {

Oid hashObject(ObjectType type, std::string_view content, ObjectFormat format) {
  return startOfNewId(type, content.size(), format).update(content).finish();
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
  int64_t left = file->size();
  Checksum id = startOfNewId(type, left, format);
  std::string chunk(256 << 10, '\0');
  while (const size_t count = file->read(chunk.data(), chunk.size())) {
    if ((left -= static_cast<int64_t>(count)) < 0) break;
    checkCancelled();
    id.update({chunk.data(), count});
  }
  if (left != 0) fail(Code::Error, Category::Os, "'" + path + "' changed while it was read");
  return id.finish();
}

}  // namespace craggy
