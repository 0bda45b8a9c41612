#include <utility>

#include "platform/folder.h"
#include "platform/platform.h"
#include "platform/windows/system.h"

namespace craggy::platform {
namespace {

using Search = std::unique_ptr<void, decltype(&FindClose)>;

Search search(const std::wstring& pattern, WIN32_FIND_DATAW& first) {
  HANDLE found =
      FindFirstFileExW(pattern.c_str(), FindExInfoBasic, &first, FindExSearchNameMatch, nullptr, 0);
  return {found == INVALID_HANDLE_VALUE ? nullptr : found, FindClose};
}

/** Links and junctions lead elsewhere. Other reparse points, such as a cloud drive's, do not. */
Kind kindOfFound(const WIN32_FIND_DATAW& found) {
  const bool isReparsed = (found.dwFileAttributes & FILE_ATTRIBUTE_REPARSE_POINT) != 0;
  if (isReparsed && IsReparseTagNameSurrogate(found.dwReserved0)) return Kind::link;
  return (found.dwFileAttributes & FILE_ATTRIBUTE_DIRECTORY) != 0 ? Kind::folder : Kind::file;
}

git_index_time indexTime(FILETIME time) {
  const int64_t nanoseconds = nanosecondsSince1970(time);
  return {static_cast<int32_t>(nanoseconds / 1'000'000'000),
          static_cast<uint32_t>(nanoseconds % 1'000'000'000)};
}

std::vector<Folder::Entry> entriesIn(const std::string& path) {
  WIN32_FIND_DATAW found{};
  const Search all = search(widePath(path + "/*"), found);
  if (!all && isAbsent()) return {};
  if (!all) failWindows("list '" + path + "'");
  std::vector<Folder::Entry> entries;
  do {
    const std::string name = narrow(found.cFileName);
    if (name != "." && name != "..") entries.push_back({name, kindOfFound(found)});
  } while (FindNextFileW(all.get(), &found));
  return entries;
}

}  // namespace

std::vector<std::string> listDirectory(const std::string& path) {
  std::vector<std::string> names;
  for (Folder::Entry& entry : entriesIn(path)) names.push_back(std::move(entry.name));
  return names;
}

std::optional<git_index_entry> statFile(const std::string& path) {
  const std::wstring name = widePath(path);
  WIN32_FILE_ATTRIBUTE_DATA info{};
  if (!GetFileAttributesExW(name.c_str(), GetFileExInfoStandard, &info)) {
    if (isAbsent()) return std::nullopt;
    failWindows("inspect '" + path + "'");
  }
  WIN32_FIND_DATAW found{.dwFileAttributes = info.dwFileAttributes};
  // Only a search tells which kind of reparse point it is.
  if ((info.dwFileAttributes & FILE_ATTRIBUTE_REPARSE_POINT) != 0) search(name, found);
  // As git and libgit2 do here: the time of creation for ctime, and no inode or owner.
  return git_index_entry{.ctime = indexTime(info.ftCreationTime),
                         .mtime = indexTime(info.ftLastWriteTime),
                         .mode = static_cast<uint32_t>(kindOfFound(found)) | 0644,
                         .file_size = info.nFileSizeLow};
}

// Windows opens nothing relative to a folder, so only the name is kept.
Folder::Folder(std::string path) : path_(std::move(path)) {
  if (path_.ends_with('/') && !path_.ends_with(":/")) path_.pop_back();
  const auto own = statFile(path_);
  if (own && kindOf(own->mode) == Kind::folder) handle_ = 0;
}

Folder::~Folder() = default;

std::optional<git_index_entry> Folder::stat(const char* name) const {
  return statFile(path_ + "/" + name);
}

std::vector<Folder::Entry> Folder::list() {
  return std::exchange(handle_, -1) < 0 ? std::vector<Entry>() : entriesIn(path_);
}

}  // namespace craggy::platform
