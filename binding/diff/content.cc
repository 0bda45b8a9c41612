#include "diff/content.h"

#include <algorithm>
#include <filesystem>

#include "format/file_traits.h"
#include "libgit2/owned.h"
#include "odb/grafts.h"
#include "odb/objects.h"
#include "platform/platform.h"

namespace craggy {
namespace {

namespace fs = std::filesystem;

std::string readWorkdirFile(Repo& repo, const DeltaFile& file) {
  const std::string path = workdirPath(repo, file.path);
  std::error_code notALink;
  const fs::path target = fs::read_symlink(path, notALink);
  if (!notALink) return target.string();
  // Opening anything else, such as a pipe, could wait for ever.
  auto content = fs::is_regular_file(path, notALink) ? platform::readFile(path) : std::nullopt;
  if (!content) {
    fail(Code::Modified, Category::Filesystem,
         "'" + file.path + "' has left the work tree since the diff was made");
  }
  if (!file.isRegular()) return std::move(*content);
  return filterContent(repo, file.path, std::move(*content), GIT_FILTER_TO_ODB);
}

Content readBlob(Repo& repo, const Oid& oid) {
  if (graftsOf(repo)->replacements.contains(oid)) {
    return {readObject(repo, oid, ObjectType::Blob).data};
  }
  Owned<git_blob> blob;
  // Our own reader words the failure.
  if (git_blob_lookup(out(blob), repo, &oid) < 0) {
    return {readObject(repo, oid, ObjectType::Blob).data};
  }
  const std::string_view view(static_cast<const char*>(git_blob_rawcontent(blob.get())),
                              git_blob_rawsize(blob.get()));
  const std::shared_ptr<git_blob> shared(std::move(blob));
  return {Bytes(shared, view), shared};
}

}  // namespace

Oid hashBlob(std::string_view content) {
  Oid oid{};
  check(git_odb_hash(&oid, content.empty() ? "" : content.data(), content.size(), GIT_OBJECT_BLOB));
  return oid;
}

std::string workdirPath(Repo& repo, const std::string& path) {
  const char* workdir = git_repository_workdir(repo);
  if (!workdir) fail(Code::BareRepo, Category::Repository, "a bare repository has no work tree");
  return workdir + path;
}

uint32_t workdirMode(Repo& repo, const std::string& path) {
  std::error_code absent;
  const fs::file_status status = fs::symlink_status(workdirPath(repo, path), absent);
  if (!fs::exists(status)) return 0;
  if (fs::is_symlink(status)) return kModeLink;
  if (fs::is_directory(status)) return kModeTree;
  const bool runs = (status.permissions() & fs::perms::owner_exec) != fs::perms::none;
  return runs ? kModeExecutable : kModeFile;
}

std::string filterContent(Repo& repo, const std::string& path, std::string content,
                          git_filter_mode_t direction) {
  Owned<git_filter_list> filters;
  check(git_filter_list_load(out(filters), repo, nullptr, path.c_str(), direction,
                             GIT_FILTER_ALLOW_UNSAFE));
  if (!filters) return content;
  Buf filtered;
  check(git_filter_list_apply_to_buffer(&filtered, filters.get(), content.data(), content.size()));
  return filtered.text();
}

Content loadContent(Repo& repo, DeltaFile& file, size_t largest) {
  Content content;
  if (file.mode == kModeSubmodule) {
    content.bytes =
        Bytes("Subproject commit " + hex(file.oid) + (file.isDirty ? "-dirty\n" : "\n"));
    return content;
  }
  if (!file.isBlob()) return content;
  if (file.inWorkdir) {
    content.bytes = Bytes(readWorkdirFile(repo, file));
    file.oid = hashBlob(content.bytes.view());
  } else {
    checkSize("'" + file.path + "'", file.size < 0 ? sizeOf(repo, file.oid) : file.size, largest);
    content = readBlob(repo, file.oid);
  }
  file.size = static_cast<int64_t>(content.bytes.size());
  return content;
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
  if (file.isRegular() && file.size > kLargestHeld) {
    check(git_repository_hashfile(&file.oid, repo, workdirPath(repo, file.path).c_str(),
                                  GIT_OBJECT_BLOB, file.path.c_str()));
  } else {
    loadContent(repo, file);
  }
}

}  // namespace craggy
