// Blobs from files and streams, converted as `git hash-object` does.
#include <random>

#include "format/file_traits.h"
#include "index/current_rules.h"
#include "index/work_files.h"
#include "libgit2/hashing.h"
#include "libgit2/library.h"
#include "odb/blob_files.h"
#include "odb/object_store.h"
#include "odb/objects.h"
#include "platform/folder.h"
#include "refs/given_names.h"
#include "runtime/exports.h"

namespace craggy {
namespace {

/** Opening a named pipe would wait for ever. */
void checkIsFile(const std::string& path, uint32_t mode) {
  const platform::Kind kind = platform::kindOf(mode);
  if (mode == 0) fail(Code::NotFound, Category::Os, "there is no file '" + path + "'");
  if (kind == platform::Kind::folder)
    fail(Code::Directory, Category::Os, "'" + path + "' is a folder");
  if (platform::isSpecial(kind))
    fail(Code::Invalid, Category::Os, "'" + path + "' is not a regular file");
}

Oid hashFile(Repo& /*repo*/, const std::string& path, const std::string& type,
             const std::optional<std::string>& format) {
  checkIsFile(path, platform::modeBehindLinks(path));
  checkHasFormat(givenObjectFormat(format));
  return hashFileAs(path, typeNamed(type), givenObjectFormat(format));
}

/** `name` is the path whose attributes count. */
Oid writeConverted(Repo& repo, const std::string& file, const std::string& name) {
  if (!converterOf(repo).of(name).changesStoredForm()) return writeFileAsBlob(repo, file);
  auto content = platform::readFile(file);
  if (!content) fail(Code::NotFound, Category::Os, "there is no file '" + file + "'");
  const Bytes stored = storedForm(repo, name, Bytes(std::move(*content)), false);
  return writeObject(repo, ObjectType::Blob, stored.view());
}

Oid blobFromDisk(Repo& repo, const std::string& path) {
  checkIsFile(path, platform::modeBehindLinks(path));
  const std::string file = platform::realPath(path).value_or(path);
  const auto& root = repo.workTree();
  const bool isInside = root && file.starts_with(*root);
  return writeConverted(repo, file,
                        isInside ? file.substr(root->size()) : std::string(baseName(file)));
}

Oid blobFromWorkdir(Repo& repo, const std::string& path) {
  const std::string file = workTreeOf(repo, "a blob from the work tree") + path;
  const uint32_t mode = platform::isUsablePath(path) ? platform::modeAt(file) : 0;
  checkIsFile(path, mode);
  if (platform::kindOf(mode) != platform::Kind::link) return writeConverted(repo, file, path);
  return writeObject(repo, ObjectType::Blob, platform::readLink(file));
}

/** Gathers the data in a temporary file, since a blob's header needs its size. */
struct BlobWriter : Resource {
  std::string path;
  std::optional<std::string> hintPath;
  std::optional<platform::File> file;

  ~BlobWriter() override {
    file.reset();
    platform::removePath(path);
  }
  platform::File& open() {
    if (!file) fail(Code::Closed, Category::Odb, "the blob is written already");
    return *file;
  }
};

std::unique_ptr<BlobWriter> blobWriterOpen(Repo& repo, const std::optional<std::string>& hintPath) {
  auto writer = std::make_unique<BlobWriter>();
  writer->hintPath = hintPath;
  // git's own prefix, so that `git gc` clears what a killed process leaves.
  const std::string stem = ObjectStore::of(repo).objectsDirs().front() + "tmp_obj_";
  for (std::random_device random; !writer->file;) {
    const std::string path = stem + std::to_string(random());
    auto file = platform::File::open(path, platform::File::Mode::createNew);
    if (!file) continue;
    writer->path = path;
    writer->file.emplace(std::move(*file));
  }
  return writer;
}

void blobWriterWrite(Repo& /*repo*/, BlobWriter& writer, const Bytes& chunk) {
  writer.open().write(chunk.view());
}

Oid blobWriterFinish(Repo& repo, BlobWriter& writer) {
  writer.open();
  writer.file.reset();
  const Oid oid = writer.hintPath ? writeConverted(repo, writer.path, *writer.hintPath)
                                  : writeFileAsBlob(repo, writer.path);
  platform::removePath(std::exchange(writer.path, {}));
  return oid;
}

void blobWriterDiscard(Repo& /*repo*/, BlobWriter& writer) {
  writer.file.reset();
  platform::removePath(std::exchange(writer.path, {}));
}

}  // namespace

void registerBlobWriting(Exports& exports) {
  exports.longRead("hashFile", hashFile);
  exports.ordered("blobFromDisk", blobFromDisk, OnCache::makesObject);
  exports.ordered("blobFromWorkdir", kGiven<blobFromWorkdir>);
  exports.ordered("blobWriterOpen", blobWriterOpen);
  exports.ordered("blobWriterWrite", blobWriterWrite, OnCache::asItIs);
  exports.ordered("blobWriterDiscard", blobWriterDiscard, OnCache::asItIs);
  exports.ordered("blobWriterFinish", blobWriterFinish, OnCache::makesObject);
}

}  // namespace craggy
