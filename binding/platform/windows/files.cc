#include <io.h>

#include <algorithm>
#include <cerrno>
#include <string>
#include <utility>

#include "platform/error.h"
#include "platform/folder.h"
#include "platform/mapping.h"
#include "platform/platform.h"
#include "platform/sharing.h"
#include "platform/windows/system.h"

namespace craggy::platform {
namespace {

constexpr size_t kLargestTransfer = 1 << 30;

HANDLE handleOf(int descriptor) {
  return reinterpret_cast<HANDLE>(_get_osfhandle(descriptor));
}

/** Windows keeps others from reading what is locked, so this locks a byte that no file has. */
bool lockFile(int descriptor, DWORD flags) {
  OVERLAPPED place{};
  place.OffsetHigh = MAXLONG;
  return LockFileEx(handleOf(descriptor), LOCKFILE_EXCLUSIVE_LOCK | flags, 0, 1, 0, &place) != 0;
}

}  // namespace

// A new file takes its folder's access list, which is how Windows shares.
void share(const std::string& /*path*/, Sharing /*sharing*/) {}

FileStamp stampOf(const std::string& path) {
  const Handle file = openPath(path, FILE_READ_ATTRIBUTES);
  BY_HANDLE_FILE_INFORMATION info{};
  if (!file || !GetFileInformationByHandle(file.get(), &info)) return {};
  return {nanosecondsSince1970(info.ftLastWriteTime),
          static_cast<int64_t>(joinHalves(info.nFileSizeHigh, info.nFileSizeLow)),
          joinHalves(info.nFileIndexHigh, info.nFileIndexLow),
          (info.dwFileAttributes & FILE_ATTRIBUTE_DIRECTORY) != 0};
}

std::optional<std::string> realPath(const std::string& path) {
  const Handle file = openPath(path, FILE_READ_ATTRIBUTES);
  if (!file) {
    errno = isAbsent() ? ENOENT : EACCES;
    return std::nullopt;
  }
  std::wstring wide(GetFinalPathNameByHandleW(file.get(), nullptr, 0, 0), L'\0');
  wide.resize(
      GetFinalPathNameByHandleW(file.get(), wide.data(), static_cast<DWORD>(wide.size()), 0));
  // Some drivers, such as those of disks in memory, cannot tell.
  return normalPath(wide.empty() ? absolutePath(path) : narrow(wide));
}

bool touchFile(const std::string& path) {
  const Handle file = openPath(path, FILE_WRITE_ATTRIBUTES);
  FILETIME now{};
  GetSystemTimeAsFileTime(&now);
  return file && SetFileTime(file.get(), nullptr, nullptr, &now);
}

// A folder cannot be locked, so the lock is a name that only one can create.
std::shared_ptr<void> tryLockFolder(const std::string& path) {
  const std::wstring name = LR"(Global\craggy-folder-)" + std::to_wstring(stampOf(path).inode);
  Handle lock = own(CreateMutexW(nullptr, FALSE, name.c_str()));
  if (!lock || GetLastError() == ERROR_ALREADY_EXISTS) return nullptr;
  return lock;
}

static std::wstring sharingNameOf(const std::string& path) {
  return LR"(Global\craggy-shared-)" + std::to_wstring(stampOf(path).inode);
}

std::shared_ptr<void> shareFolder(const std::string& path) {
  return own(CreateMutexW(nullptr, FALSE, sharingNameOf(path).c_str()));
}

bool isFolderShared(const std::string& path) {
  if (!stampOf(path).exists()) return false;
  const Handle held = own(OpenMutexW(SYNCHRONIZE, FALSE, sharingNameOf(path).c_str()));
  return held || GetLastError() == ERROR_ACCESS_DENIED;
}

void makeParents(const std::string& path) {
  const size_t slash = path.find_last_of("/\\");
  if (slash == std::string::npos || slash < rootLength(path)) return;
  const std::string parent = path.substr(0, slash);
  if (stampOf(parent).isDirectory) return;
  makeParents(parent);
  if (CreateDirectoryW(widePath(parent).c_str(), nullptr)) return;
  if (GetLastError() != ERROR_ALREADY_EXISTS) failWindows("create '" + parent + "'");
  // Windows would go on to say only that the folder is absent.
  if (kindAt(parent) != Kind::file) return;
  fail(Code::Error, Category::Os, "could not create '" + parent + "': it is a file");
}

void syncPath(const std::string& path) {
  // Flushing needs the right to write, which a read-only file gives to nobody.
  const Handle file = openPath(path, GENERIC_WRITE);
  if (!file && (isAbsent() || GetLastError() == ERROR_ACCESS_DENIED)) return;
  if (file && (FlushFileBuffers(file.get()) || GetLastError() == ERROR_INVALID_FUNCTION)) return;
  const DWORD error = GetLastError();
  if (stampOf(path).isDirectory) return;  // Few file systems but NTFS can sync a folder.
  SetLastError(error);
  failWindows("sync '" + path + "'");
}

Linked linkFile(const std::string& from, const std::string& to) {
  if (CreateHardLinkW(widePath(to).c_str(), widePath(from).c_str(), nullptr)) return Linked::done;
  noteIfDeleted();
  if (GetLastError() == ERROR_ALREADY_EXISTS || GetLastError() == ERROR_DELETE_PENDING)
    return Linked::taken;
  return isAbsent() ? Linked::noFolder : Linked::refused;
}

std::optional<File> File::open(const std::string& path, Mode mode) {
  const DWORD access = mode == Mode::read     ? GENERIC_READ
                       : mode == Mode::append ? FILE_GENERIC_READ | FILE_APPEND_DATA
                                              : GENERIC_READ | GENERIC_WRITE;
  const DWORD disposition = mode == Mode::append      ? OPEN_ALWAYS
                            : mode == Mode::createNew ? CREATE_NEW
                                                      : OPEN_EXISTING;
  const bool follows = mode == Mode::read || mode == Mode::append;
  Handle file = openPath(path, access, disposition, follows ? 0 : FILE_FLAG_OPEN_REPARSE_POINT);
  if (file) {
    const int descriptor = _open_osfhandle(reinterpret_cast<intptr_t>(file.get()), 0);
    if (descriptor < 0) failSystem("open '" + path + "'");
    static_cast<void>(file.release());
    return File(descriptor, path);
  }
  const DWORD error = GetLastError();
  if (mode == Mode::read && isAbsent()) return std::nullopt;
  const bool isTaken = error == ERROR_FILE_EXISTS || error == ERROR_DELETE_PENDING ||
                       (error == ERROR_ACCESS_DENIED && modeAt(path) != 0);
  errno = EEXIST;
  if (mode == Mode::createNew && isTaken) return std::nullopt;
  SetLastError(error);
  const bool isForbidden = error == ERROR_ACCESS_DENIED || error == ERROR_WRITE_PROTECT;
  if (mode == Mode::update && (isAbsent() || isForbidden)) return std::nullopt;
  failWindows("open '" + path + "'");
}

File::File(File&& other) noexcept
    : descriptor_(std::exchange(other.descriptor_, -1)), path_(std::move(other.path_)) {}

File::~File() {
  if (descriptor_ >= 0) _close(descriptor_);
}

size_t File::read(char* buffer, size_t size) {
  size_t done = 0;
  for (DWORD count = 1; done < size && count > 0; done += count) {
    const auto wanted = static_cast<DWORD>(std::min(size - done, kLargestTransfer));
    if (!ReadFile(handleOf(descriptor_), buffer + done, wanted, &count, nullptr)) {
      failWindows("read '" + path_ + "'");
    }
  }
  return done;
}

void File::write(std::string_view data) {
  for (DWORD count = 0; !data.empty(); data.remove_prefix(count)) {
    const auto size = static_cast<DWORD>(std::min(data.size(), kLargestTransfer));
    if (!WriteFile(handleOf(descriptor_), data.data(), size, &count, nullptr)) {
      failWindows("write '" + path_ + "'");
    }
  }
}

void File::seek(int64_t offset) {
  if (_lseeki64(descriptor_, offset, SEEK_SET) < 0) failSystem("seek in '" + path_ + "'");
}

int64_t File::size() const {
  LARGE_INTEGER size{};
  if (!GetFileSizeEx(handleOf(descriptor_), &size)) failWindows("inspect '" + path_ + "'");
  return size.QuadPart;
}

bool File::isAt(const std::string& path) const {
  BY_HANDLE_FILE_INFORMATION info{};
  if (!GetFileInformationByHandle(handleOf(descriptor_), &info)) return false;
  const uint64_t own = joinHalves(info.nFileIndexHigh, info.nFileIndexLow);
  return own != 0 && own == stampOf(path).inode;
}

void File::truncate(int64_t size) {
  // A handle that appends may not shorten.
  const Handle file = openPath(path_, GENERIC_WRITE);
  FILE_END_OF_FILE_INFO end{};
  end.EndOfFile.QuadPart = size;
  if (file && SetFileInformationByHandle(file.get(), FileEndOfFileInfo, &end, sizeof end)) return;
  failWindows("shorten '" + path_ + "'");
}

void File::sync() {
  if (!FlushFileBuffers(handleOf(descriptor_))) syncPath(path_);
}

void File::lock() {
  lockFile(descriptor_, 0);
}

bool File::tryLock() {
  return lockFile(descriptor_, LOCKFILE_FAIL_IMMEDIATELY);
}

std::optional<Bytes> mapFile(const std::string& path) {
  const Handle file = openPath(path, GENERIC_READ, OPEN_EXISTING, 0);
  LARGE_INTEGER size{};
  if (!file || !GetFileSizeEx(file.get(), &size)) return std::nullopt;
  const Handle mapping = own(CreateFileMappingW(file.get(), nullptr, PAGE_READONLY, 0, 0, nullptr));
  void* start = mapping ? MapViewOfFile(mapping.get(), FILE_MAP_READ, 0, 0, 0) : nullptr;
  if (!start) return std::nullopt;
  const std::shared_ptr<void> owner(start, UnmapViewOfFile);
  return Bytes(owner, {static_cast<const char*>(start), static_cast<size_t>(size.QuadPart)});
}

}  // namespace craggy::platform
