#include <fcntl.h>

#include <algorithm>
#include <cstring>
#include <utility>

#include "platform/error.h"
#include "platform/folder.h"
#include "platform/piecewise.h"
#include "platform/platform.h"
#include "platform/windows/system.h"
// This needs the one above.
#include <winioctl.h>

namespace craggy::platform {
namespace {

using Search = std::unique_ptr<void, decltype(&FindClose)>;

Search search(const std::wstring& pattern, WIN32_FIND_DATAW& first) {
  HANDLE found = nullptr;
  // It cannot share a folder with whoever is removing it.
  patiently([&] {
    found = FindFirstFileExW(pattern.c_str(), FindExInfoBasic, &first, FindExSearchNameMatch,
                             nullptr, 0);
    if (found != INVALID_HANDLE_VALUE) return true;
    noteIfDeleted();
    return GetLastError() != ERROR_SHARING_VIOLATION;
  });
  return {found == INVALID_HANDLE_VALUE ? nullptr : found, FindClose};
}

/** Links and junctions lead elsewhere. Other reparse points, such as a cloud drive's, do not. */
Kind kindOfFound(const WIN32_FIND_DATAW& found) {
  const bool isReparsed = (found.dwFileAttributes & FILE_ATTRIBUTE_REPARSE_POINT) != 0;
  if (isReparsed && IsReparseTagNameSurrogate(found.dwReserved0)) return Kind::link;
  return (found.dwFileAttributes & FILE_ATTRIBUTE_DIRECTORY) != 0 ? Kind::folder : Kind::file;
}

FileTime fileTime(FILETIME time) {
  const int64_t nanoseconds = nanosecondsSince1970(time);
  return {static_cast<uint32_t>(nanoseconds / 1'000'000'000),
          static_cast<uint32_t>(nanoseconds % 1'000'000'000)};
}

std::vector<Folder::Entry> entriesIn(const std::string& path, bool mayBeBarred = false) {
  WIN32_FIND_DATAW found{};
  const Search all = search(widePath(path + "/*"), found);
  if (!all && (isAbsent() || (mayBeBarred && GetLastError() == ERROR_ACCESS_DENIED))) return {};
  if (!all) failWindows("list '" + path + "'");
  std::vector<Folder::Entry> entries;
  do {
    const std::string name = narrow(found.cFileName);
    if (name != "." && name != "..") entries.push_back({name, kindOfFound(found)});
  } while (FindNextFileW(all.get(), &found));
  return entries;
}

bool wasMade(bool isDone, const std::string& path) {
  if (!isDone && GetLastError() != ERROR_ALREADY_EXISTS) failWindows("create '" + path + "'");
  return isDone;
}

/** Nothing, with the reason in the last error, if it cannot be had. */
std::optional<FileStat> inspect(const std::string& path) {
  const std::wstring name = widePath(path);
  WIN32_FIND_DATAW found{};
  WIN32_FILE_ATTRIBUTE_DATA info{};
  if (GetFileAttributesExW(name.c_str(), GetFileExInfoStandard, &info)) {
    found = {info.dwFileAttributes, info.ftCreationTime, {},
             info.ftLastWriteTime,  info.nFileSizeHigh,  info.nFileSizeLow};
    // Only a search tells which kind of reparse point it is.
    if ((info.dwFileAttributes & FILE_ATTRIBUTE_REPARSE_POINT) != 0) search(name, found);
  } else if (noteIfDeleted(); GetLastError() != ERROR_SHARING_VIOLATION || !search(name, found)) {
    return std::nullopt;
  }
  const bool isReadOnly = (found.dwFileAttributes & FILE_ATTRIBUTE_READONLY) != 0;
  // As Git for Windows has it: the time of creation for ctime, and no device, inode or owner.
  return FileStat{.ctime = fileTime(found.ftCreationTime),
                  .mtime = fileTime(found.ftLastWriteTime),
                  .mode = static_cast<uint32_t>(kindOfFound(found)) | (isReadOnly ? 0444U : 0644U),
                  .size = found.nFileSizeLow};
}

/** Of a symbolic link or a junction. */
std::optional<std::string> linkTarget(const std::string& path) {
  struct Header {
    DWORD tag;
    WORD size, reserved, nameStart, nameBytes, shownStart, shownBytes;
  };
  const Handle link =
      openPath(path, 0, OPEN_EXISTING, FILE_FLAG_BACKUP_SEMANTICS | FILE_FLAG_OPEN_REPARSE_POINT);
  std::wstring data(MAXIMUM_REPARSE_DATA_BUFFER_SIZE / 2, L'\0');
  DWORD size = 0;
  if (!link || !DeviceIoControl(link.get(), FSCTL_GET_REPARSE_POINT, nullptr, 0, data.data(),
                                MAXIMUM_REPARSE_DATA_BUFFER_SIZE, &size, nullptr)) {
    return std::nullopt;
  }
  Header header{};
  std::memcpy(&header, data.data(), sizeof header);
  const bool isLink = header.tag == IO_REPARSE_TAG_SYMLINK;
  const size_t start = sizeof header + (isLink ? sizeof(DWORD) : 0) + header.nameStart;
  SetLastError(ERROR_REPARSE_TAG_INVALID);
  if ((!isLink && header.tag != IO_REPARSE_TAG_MOUNT_POINT) || start + header.nameBytes > size)
    return std::nullopt;
  std::wstring target = data.substr(start / 2, header.nameBytes / 2);
  if (target.starts_with(LR"(\??\)")) target[1] = L'\\';
  return withSlashes(narrow(target));
}

}  // namespace

std::vector<std::string> listDirectory(const std::string& path) {
  std::vector<std::string> names;
  for (Folder::Entry& entry : entriesIn(path)) names.push_back(std::move(entry.name));
  return names;
}

std::optional<FileStat> statFile(const std::string& path) {
  auto stat = inspect(path);
  if (!stat && !isAbsent()) failWindows("inspect '" + path + "'");
  if (stat && kindOf(stat->mode) == Kind::link) {
    stat->size = static_cast<uint32_t>(linkTarget(path).value_or("").size());
  }
  return stat;
}

uint32_t modeAt(const std::string& path) {
  const auto stat = inspect(path);
  return stat ? stat->mode : isAbsent() ? 0 : static_cast<uint32_t>(Kind::hidden);
}

uint32_t modeBehindLinks(const std::string& path) {
  const uint32_t mode = modeAt(path);
  return kindOf(mode) == Kind::link ? modeAt(realPath(path).value_or("")) : mode;
}

bool setPermissions(const std::string& path, uint32_t mode) {
  const std::wstring name = widePath(path);
  const DWORD old = GetFileAttributesW(name.c_str());
  const DWORD wanted = mode & 0200 ? old & ~FILE_ATTRIBUTE_READONLY : old | FILE_ATTRIBUTE_READONLY;
  return old != INVALID_FILE_ATTRIBUTES &&
         (wanted == old ||
          SetFileAttributesW(name.c_str(), wanted ? wanted : FILE_ATTRIBUTE_NORMAL));
}

std::string readLink(const std::string& path) {
  auto target = linkTarget(path);
  if (!target) failWindows("read the link '" + path + "'");
  return std::move(*target);
}

bool makeFolder(const std::string& path, unsigned /*permissions*/) {
  return wasMade(CreateDirectoryW(widePath(path).c_str(), nullptr), path);
}

bool makeLink(const std::string& path, const std::string& target) {
  constexpr DWORD kWithoutPrivilege = 2;
  // To look at a server's path would be to log in there, at the word of whoever made the tree.
  const bool isToFolder = !withSlashes(target).starts_with("//") &&
                          stampOf(joinPath(folderPart(path), target)).isDirectory;
  const std::wstring wide = widen(withBackslashes(target));
  const DWORD flags = kWithoutPrivilege | (isToFolder ? SYMBOLIC_LINK_FLAG_DIRECTORY : 0);
  if (!wasMade(CreateSymbolicLinkW(widePath(path).c_str(), wide.c_str(), flags), path))
    return false;
  if (modeAt(path) != 0) return true;
  fail(Code::Unsupported, Category::Os,
       "could not create '" + path + "': there are no links here; set core.symlinks to false");
}

std::optional<FileStat> writePieces(const std::string& path, const Pieces& pieces,
                                    unsigned /*permissions*/, int openFlags) {
  const bool appends = (openFlags & _O_APPEND) != 0;
  if (appends && kindAt(path) == Kind::link) return std::nullopt;
  if (openFlags && !appends && (openFlags & _O_EXCL) == 0) removeFile(path);
  auto file = File::open(path, appends ? File::Mode::append : File::Mode::createNew);
  if (!file) return std::nullopt;
  try {
    pieces([&](std::string_view piece) { file->write(piece); });
  } catch (...) {
    file.reset();
    if (!openFlags) removePath(path);
    throw;
  }
  file.reset();  // Its time is final only once it is closed.
  return statFile(path);
}

// Windows opens nothing relative to a folder, so only the name is kept.
Folder::Folder(std::string path) : path_(std::move(path)) {
  if (path_.ends_with('/') && !path_.ends_with(":/")) path_.pop_back();
  if (kindAt(path_) == Kind::folder) handle_ = 0;
}

Folder::~Folder() = default;

std::optional<FileStat> Folder::stat(const char* name) const {
  // From an index, these would lead to another folder or to a stream.
  return std::strpbrk(name, "\\:") ? std::nullopt : statFile(path_ + "/" + name);
}

std::vector<Folder::Entry> Folder::list() {
  return std::exchange(handle_, -1) < 0 ? std::vector<Entry>() : entriesIn(path_, true);
}

}  // namespace craggy::platform
