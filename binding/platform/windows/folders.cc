#include <fcntl.h>

#include <algorithm>
#include <cctype>
#include <filesystem>
#include <utility>

#include "platform/error.h"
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

FileTime fileTime(FILETIME time) {
  const int64_t nanoseconds = nanosecondsSince1970(time);
  return {static_cast<uint32_t>(nanoseconds / 1'000'000'000),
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

bool isUsableName(std::string_view name) {
  if (name.ends_with('.') || name.ends_with(' ')) return false;
  std::string stem(name.substr(0, name.find('.')));
  stem.erase(stem.find_last_not_of(' ') + 1);
  for (char& letter : stem) letter = static_cast<char>(std::toupper(static_cast<uint8_t>(letter)));
  if (stem.size() == 4 && std::isdigit(static_cast<uint8_t>(stem[3]))) stem[3] = '#';
  constexpr std::string_view kDevices[] = {"CON",  "PRN",  "AUX",    "NUL",
                                           "COM#", "LPT#", "CONIN$", "CONOUT$"};
  return std::ranges::count(kDevices, stem) == 0 && name.find_first_of("\\:<>\"|?*") == name.npos &&
         std::ranges::none_of(name, [](uint8_t byte) { return byte < ' '; });
}

bool wasMade(bool isDone, const std::string& path) {
  if (!isDone && GetLastError() != ERROR_ALREADY_EXISTS) failWindows("create '" + path + "'");
  return isDone;
}

}  // namespace

std::vector<std::string> listDirectory(const std::string& path) {
  std::vector<std::string> names;
  for (Folder::Entry& entry : entriesIn(path)) names.push_back(std::move(entry.name));
  return names;
}

std::optional<FileStat> statFile(const std::string& path) {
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
  return FileStat{.ctime = fileTime(info.ftCreationTime),
                  .mtime = fileTime(info.ftLastWriteTime),
                  .mode = static_cast<uint32_t>(kindOfFound(found)) | 0644,
                  .size = info.nFileSizeLow};
}

std::string readLink(const std::string& path) {
  std::error_code error;
  const std::wstring target =
      std::filesystem::read_symlink(widePath(path), error).generic_wstring();
  if (error) fail(Code::Error, Category::Os, "could not read the link '" + path + "'");
  return narrow(target);
}

bool isUsablePath(std::string_view path) {
  const size_t slash = path.find('/');
  return isUsableName(path.substr(0, slash)) &&
         (slash == path.npos || isUsablePath(path.substr(slash + 1)));
}

bool makeFolder(const std::string& path, unsigned /*permissions*/) {
  return wasMade(CreateDirectoryW(widePath(path).c_str(), nullptr), path);
}

bool makeLink(const std::string& path, const std::string& target) {
  constexpr DWORD kWithoutPrivilege = 2;
  const bool isToFolder = stampOf(path.substr(0, path.rfind('/') + 1) + target).isDirectory;
  std::wstring wide = widen(target);
  std::ranges::replace(wide, L'/', L'\\');
  const DWORD flags = kWithoutPrivilege | (isToFolder ? SYMBOLIC_LINK_FLAG_DIRECTORY : 0);
  return wasMade(CreateSymbolicLinkW(widePath(path).c_str(), wide.c_str(), flags), path);
}

std::optional<FileStat> writeWorkFile(const std::string& path, std::string_view content,
                                      unsigned /*permissions*/, int openFlags) {
  const bool appends = (openFlags & _O_APPEND) != 0;
  if (openFlags && !appends && (openFlags & _O_EXCL) == 0) removeFile(path);
  auto file = File::open(path, appends ? File::Mode::append : File::Mode::createNew);
  if (!file) return std::nullopt;
  file->write(content);
  file.reset();  // Its time is final only once it is closed.
  return statFile(path);
}

void removeFolder(const std::string& path) {
  // Windows would take a link to a folder too.
  if (Folder(path).isOpen()) RemoveDirectoryW(widePath(path).c_str());
}

// Windows opens nothing relative to a folder, so only the name is kept.
Folder::Folder(std::string path) : path_(std::move(path)) {
  if (path_.ends_with('/') && !path_.ends_with(":/")) path_.pop_back();
  const auto own = statFile(path_);
  if (own && kindOf(own->mode) == Kind::folder) handle_ = 0;
}

Folder::~Folder() = default;

std::optional<FileStat> Folder::stat(const char* name) const {
  return statFile(path_ + "/" + name);
}

std::vector<Folder::Entry> Folder::list() {
  return std::exchange(handle_, -1) < 0 ? std::vector<Entry>() : entriesIn(path_);
}

}  // namespace craggy::platform
