#include <io.h>

#include <algorithm>
#include <utility>

#include "platform/error.h"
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

/** Git's objects are read-only, which forbids deleting them, and scanners hold files briefly. */
template <class Change>
bool insist(const std::wstring& target, Change change) {
  for (DWORD pauseMs = 1; !change(); pauseMs *= 2) {
    const DWORD error = GetLastError();
    if (pauseMs > 256 || (error != ERROR_ACCESS_DENIED && error != ERROR_SHARING_VIOLATION)) {
      return false;
    }
    const DWORD attributes = GetFileAttributesW(target.c_str());
    if (attributes != INVALID_FILE_ATTRIBUTES && (attributes & FILE_ATTRIBUTE_READONLY) != 0) {
      SetFileAttributesW(target.c_str(), attributes & ~FILE_ATTRIBUTE_READONLY);
    }
    Sleep(pauseMs);
  }
  return true;
}

bool deleteFile(const std::string& path) {
  const std::wstring name = widePath(path);
  return insist(name, [&] { return DeleteFileW(name.c_str()); });
}

/** Windows keeps others from reading what is locked, so this locks a byte that no file has. */
bool lockFile(int descriptor, DWORD flags) {
  OVERLAPPED place{};
  place.OffsetHigh = MAXLONG;
  return LockFileEx(handleOf(descriptor), LOCKFILE_EXCLUSIVE_LOCK | flags, 0, 1, 0, &place) != 0;
}

bool isThisUser(PSID account) {
  HANDLE opened = nullptr;
  if (!OpenProcessToken(GetCurrentProcess(), TOKEN_QUERY, &opened)) return false;
  const Handle token = own(opened);
  alignas(TOKEN_USER) char user[sizeof(TOKEN_USER) + SECURITY_MAX_SID_SIZE];
  DWORD size = 0;
  return GetTokenInformation(token.get(), TokenUser, user, sizeof user, &size) &&
         EqualSid(account, reinterpret_cast<TOKEN_USER*>(user)->User.Sid);
}

/** What an elevated process creates belongs to the group of administrators. */
bool isElevatedAs(PSID account) {
  BOOL isMember = FALSE;
  return IsWellKnownSid(account, WinBuiltinAdministratorsSid) &&
         CheckTokenMembership(nullptr, account, &isMember) && isMember;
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

bool isAnothers(const std::string& path) {
  if (!stampOf(path).exists()) return false;
  PSID owner = nullptr;
  PSECURITY_DESCRIPTOR descriptor = nullptr;
  if (GetNamedSecurityInfoW(widePath(path).c_str(), SE_FILE_OBJECT, OWNER_SECURITY_INFORMATION,
                            &owner, nullptr, nullptr, nullptr, &descriptor) != ERROR_SUCCESS) {
    return true;
  }
  const bool isOurs = owner && (isThisUser(owner) || isElevatedAs(owner));
  LocalFree(descriptor);
  return !isOurs;
}

std::optional<std::string> realPath(const std::string& path) {
  const Handle file = openPath(path, FILE_READ_ATTRIBUTES);
  if (!file) return std::nullopt;
  std::wstring wide(GetFinalPathNameByHandleW(file.get(), nullptr, 0, 0), L'\0');
  wide.resize(
      GetFinalPathNameByHandleW(file.get(), wide.data(), static_cast<DWORD>(wide.size()), 0));
  std::string real = narrow(wide);
  std::ranges::replace(real, '\\', '/');
  if (!real.starts_with("//?/")) return std::nullopt;
  return real.starts_with("//?/UNC/") ? "/" + real.substr(7) : real.substr(4);
}

void makeParents(const std::string& path) {
  const size_t slash = path.find_last_of("/\\");
  if (slash == 0 || slash == std::string::npos) return;
  const std::string parent = path.substr(0, slash);
  if (stampOf(parent + "/").isDirectory) return;
  makeParents(parent);
  if (CreateDirectoryW(widePath(parent).c_str(), nullptr)) return;
  if (GetLastError() != ERROR_ALREADY_EXISTS) failWindows("create '" + parent + "'");
}

void renameFile(const std::string& from, const std::string& to) {
  constexpr DWORD kFlags = MOVEFILE_REPLACE_EXISTING | MOVEFILE_WRITE_THROUGH;
  const std::wstring source = widePath(from);
  const std::wstring target = widePath(to);
  if (insist(target, [&] { return MoveFileExW(source.c_str(), target.c_str(), kFlags); })) return;
  failWindows("rename '" + from + "'");
}

bool removePath(const std::string& path) {
  return RemoveDirectoryW(widePath(path).c_str()) ||
         (!stampOf(path).isDirectory && deleteFile(path));
}

void removeFile(const std::string& path) {
  if (stampOf(path).isDirectory || deleteFile(path) || isAbsent()) return;
  failWindows("remove '" + path + "'");
}

void syncPath(const std::string& path) {
  // Flushing needs the right to write, which a read-only file gives to nobody.
  const Handle file = openPath(path, GENERIC_WRITE);
  if (!file && (isAbsent() || GetLastError() == ERROR_ACCESS_DENIED)) return;
  if (file && (FlushFileBuffers(file.get()) || GetLastError() == ERROR_INVALID_FUNCTION)) return;
  failWindows("sync '" + path + "'");
}

Linked linkFile(const std::string& from, const std::string& to) {
  if (CreateHardLinkW(widePath(to).c_str(), widePath(from).c_str(), nullptr)) return Linked::done;
  if (GetLastError() == ERROR_ALREADY_EXISTS) return Linked::taken;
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
  if (mode == Mode::createNew && error == ERROR_FILE_EXISTS) return std::nullopt;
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
