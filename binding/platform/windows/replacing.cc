// Renaming and deleting files that others, or we ourselves, have open or mapped. NTFS can mostly do
// that as POSIX does. FAT, network shares and mapped files need the older ways.
#include <atomic>
#include <string>
#include <vector>

#include "platform/folder.h"
#include "platform/platform.h"
#include "platform/windows/system.h"

namespace craggy::platform {
namespace {

constexpr DWORD kTheNameItself = FILE_FLAG_BACKUP_SEMANTICS | FILE_FLAG_OPEN_REPARSE_POINT;
// Not every header has these.
constexpr auto kDispositionEx = static_cast<FILE_INFO_BY_HANDLE_CLASS>(21);
constexpr auto kRenameEx = static_cast<FILE_INFO_BY_HANDLE_CLASS>(22);
/** Each says: do it, as POSIX does, and to a read-only file too. */
constexpr DWORD kDeleteAtOnce = 0x1 | 0x2 | 0x10;
constexpr DWORD kReplaceAtOnce = 0x1 | 0x2 | 0x40;

bool mayPass() {
  const DWORD error = GetLastError();
  return error == ERROR_ACCESS_DENIED || error == ERROR_SHARING_VIOLATION ||
         error == ERROR_LOCK_VIOLATION || error == ERROR_USER_MAPPED_FILE;
}

void allowChanges(const std::string& path) {
  const uint32_t mode = modeAt(path);
  if (kindOf(mode) == Kind::file && (mode & 0200) == 0) setPermissions(path, 0644);
}

bool deleteIfUnused(const std::string& path) {
  const Handle file = own(CreateFileW(widePath(path).c_str(), DELETE, 0, nullptr, OPEN_EXISTING,
                                      kTheNameItself, nullptr));
  FILE_DISPOSITION_INFO how{TRUE};
  return file && SetFileInformationByHandle(file.get(), FileDispositionInfo, &how, sizeof how);
}

/** Frees the name now. Under its new one it is no reference, and `git gc` would clear it. */
bool deleteWhenUnused(const std::string& path) {
  static std::atomic<unsigned> count = 0;
  const std::string aside = folderPart(normalPath(path)) + "tmp_deleted_" +
                            std::to_string(GetCurrentProcessId()) + "_" + std::to_string(count++) +
                            ".lock";
  if (!MoveFileExW(widePath(path).c_str(), widePath(aside).c_str(), MOVEFILE_REPLACE_EXISTING))
    return false;
  openPath(aside, DELETE, OPEN_EXISTING, kTheNameItself | FILE_FLAG_DELETE_ON_CLOSE);
  return true;
}

/** A file, or a link to anything. */
bool deleteName(const std::string& path) {
  Handle file = openPath(path, DELETE, OPEN_EXISTING, kTheNameItself);
  if (!file && GetLastError() != ERROR_ACCESS_DENIED) return false;
  DWORD how = kDeleteAtOnce;
  if (file && SetFileInformationByHandle(file.get(), kDispositionEx, &how, sizeof how)) return true;
  file.reset();
  allowChanges(path);
  return deleteIfUnused(path) || (mayPass() && deleteWhenUnused(path));
}

bool replaceAtOnce(const std::string& from, const std::wstring& target) {
  struct Renaming {
    DWORD flags;
    HANDLE folder;
    DWORD bytes;
    wchar_t name[1];
  };
  const Handle file = openPath(from, DELETE, OPEN_EXISTING, kTheNameItself);
  const auto bytes = static_cast<DWORD>(target.size() * sizeof(wchar_t));
  std::vector<char> room(sizeof(Renaming) + bytes);
  auto* how = new (room.data()) Renaming{kReplaceAtOnce, nullptr, bytes, {}};
  target.copy(how->name, target.size());
  return file &&
         SetFileInformationByHandle(file.get(), kRenameEx, how, static_cast<DWORD>(room.size()));
}

bool moveName(const std::string& from, const std::string& to) {
  const std::wstring target = widePath(to);
  if (replaceAtOnce(from, target)) return true;
  bool isDone = false;
  patiently([&] {
    allowChanges(to);
    const bool isFolder = kindAt(to) == Kind::folder;
    isDone = MoveFileExW(widePath(from).c_str(), target.c_str(), MOVEFILE_REPLACE_EXISTING);
    return isDone || isFolder || !mayPass();
  });
  return isDone;
}

bool deleteFolder(const std::string& path) {
  bool isDone = false;
  patiently([&] {
    isDone = RemoveDirectoryW(widePath(path).c_str());
    return isDone || GetLastError() != ERROR_SHARING_VIOLATION;
  });
  return isDone;
}

}  // namespace

void renameFile(const std::string& from, const std::string& to) {
  if (!moveName(from, to)) failWindows("rename '" + from + "' to '" + to + "'");
}

bool moveFolder(const std::string& from, const std::string& to) {
  removeFolder(to);
  if (moveName(from, to)) return true;
  if (GetLastError() != ERROR_NOT_SAME_DEVICE) failWindows("move '" + from + "'");
  return false;
}

bool removePath(const std::string& path) {
  const Kind kind = kindAt(path);
  if (kind == Kind::folder) return deleteFolder(path);
  return kind != Kind::unknown && !path.ends_with('/') && deleteName(path);
}

void removeFile(const std::string& path) {
  const Kind kind = kindAt(path);
  if (kind == Kind::unknown || kind == Kind::folder || deleteName(path) || isAbsent()) return;
  failWindows("remove '" + path + "'");
}

void removeFolder(const std::string& path) {
  // Windows would take a link to a folder too.
  if (kindAt(path) == Kind::folder) deleteFolder(path);
}

}  // namespace craggy::platform
