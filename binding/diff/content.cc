#include "diff/content.h"

#include <algorithm>

#include "format/file_traits.h"
#include "index/current_rules.h"
#include "libgit2/hashing.h"
#include "odb/objects.h"
#include "platform/folder.h"
#include "platform/platform.h"
#include "runtime/parallel.h"

namespace craggy {
namespace {

Bytes readWorkdirFile(Repo& repo, const DeltaFile& file) {
  const std::string path = workdirPath(repo, file.path);
  const platform::Kind kind = platform::kindAt(path);
  if (kind == platform::Kind::link) return Bytes(platform::readLink(path));
  // Opening anything else, such as a pipe, could wait for ever.
  auto content = kind == platform::Kind::file ? platform::readFile(path) : std::nullopt;
  if (!content) {
    fail(Code::Modified, Category::Filesystem,
         "'" + file.path + "' has left the work tree since the diff was made");
  }
  // As in git, also a file that stands for a link under core.symlinks=false.
  return storedForm(repo, file.path, Bytes(std::move(*content)), true);
}

}  // namespace

Oid hashBlob(std::string_view content, ObjectFormat format) {
  return hashObject(ObjectType::Blob, content, format);
}

std::string workdirPath(Repo& repo, const std::string& path) {
  const auto& root = repo.workTree();
  if (!root) fail(Code::BareRepo, Category::Repository, "a bare repository has no work tree");
  return *root + path;
}

uint32_t workdirMode(Repo& repo, const std::string& path) {
  const std::string place = workdirPath(repo, path);
  const uint32_t mode = platform::isUsablePath(path) ? platform::modeAt(place) : 0;
  const platform::Kind kind = platform::kindOf(mode);
  if (mode == 0 || kind == platform::Kind::hidden) return 0;
  if (kind == platform::Kind::link) return kModeLink;
  if (kind == platform::Kind::folder) return kModeTree;
  return mode & 0100U ? kModeExecutable : kModeFile;
}

Bytes loadContent(Repo& repo, DeltaFile& file, size_t largest) {
  if (file.mode == kModeSubmodule) {
    return Bytes("Subproject commit " + hex(file.oid) + (file.isDirty ? "-dirty\n" : "\n"));
  }
  if (!file.isBlob()) return {};
  Bytes content;
  if (file.inWorkdir) {
    content = readWorkdirFile(repo, file);
    file.oid = hashBlob(content.view(), repo.objectFormat());
  } else {
    checkSize("'" + file.path + "'", file.size < 0 ? sizeOf(repo, file.oid) : file.size, largest);
    content = readObject(repo, file.oid, ObjectType::Blob).data;
  }
  file.size = static_cast<int64_t>(content.size());
  return content;
}

void addContent(Needs& needs, const DeltaFile& file) {
  if (file.isBlob() && !file.inWorkdir) needs.add(file.oid);
}

void addContents(Needs& needs, const Deltas& deltas) {
  for (const Delta& delta : deltas) {
    const bool isSkipped =
        delta.status == DeltaStatus::unmodified || delta.status == DeltaStatus::conflicted;
    if (isSkipped || !delta.text.empty()) continue;
    addContent(needs, delta.oldFile);
    addContent(needs, delta.newFile);
  }
}

void readEachDelta(Repo& repo, const Deltas& deltas,
                   const std::function<void(Repo&, size_t)>& body) {
  foreseeing(
      repo, [&] { parallelFor(repo, deltas.size(), body); },
      [&](Needs& needs) { addContents(needs, deltas); });
}

bool isLargerThan(Repo& repo, DeltaFile& file, int64_t size) {
  if (!file.isBlob()) return false;
  if (file.size < 0 && !file.inWorkdir) file.size = static_cast<int64_t>(sizeOf(repo, file.oid));
  return file.size > size;
}

void checkLineCount(const std::string& name, std::string_view content) {
  constexpr ptrdiff_t kMostLines = 10'000'000;
  if (std::ssize(content) <= kMostLines || std::ranges::count(content, '\n') <= kMostLines) return;
  fail(Code::Limit, Category::Odb,
       name + " has more than " + std::to_string(kMostLines) + " lines to compare");
}

Bytes readForComparing(Repo& repo, const Oid& oid) {
  const std::string name = "the file " + hex(oid);
  checkSize(name, sizeOf(repo, oid), kLargestRead);
  Bytes content = readObject(repo, oid, ObjectType::Blob).data;
  checkLineCount(name, content.view());
  return content;
}

void hashWorkdirFile(Repo& repo, DeltaFile& file) {
  constexpr int64_t kLargestHeld = 16 << 20;
  if (file.isRegular() && file.size > kLargestHeld &&
      !converterOf(repo).of(file.path).changesStoredForm()) {
    file.oid = hashFileAs(workdirPath(repo, file.path), ObjectType::Blob, repo.objectFormat());
  } else {
    loadContent(repo, file);
  }
}

}  // namespace craggy
