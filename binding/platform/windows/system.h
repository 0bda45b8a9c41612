// Windows' header, and its names, handles and errors in our terms.
#pragma once

#ifndef NOMINMAX
#define NOMINMAX
#endif
#include <windows.h>
// This needs the one above.
#include <aclapi.h>

#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <string_view>

namespace craggy::platform {

/** Leaves the last error as it was. */
struct HandleCloser {
  void operator()(HANDLE handle) const {
    const DWORD error = GetLastError();
    CloseHandle(handle);
    SetLastError(error);
  }
};
using Handle = std::unique_ptr<void, HandleCloser>;

/** Null for either of the values that stand for failure. */
inline Handle own(HANDLE handle = nullptr) {
  return Handle(handle == INVALID_HANDLE_VALUE ? nullptr : handle);
}

std::wstring widen(std::string_view text);
std::string narrow(std::wstring_view text);
std::string withBackslashes(std::string path);
/** In the form that may be longer than 260 characters. */
std::wstring widePath(const std::string& path);

/** Opens a file or a folder, which others may still change, rename and delete. */
Handle openPath(const std::string& path, DWORD access, DWORD disposition = OPEN_EXISTING,
                DWORD flags = FILE_FLAG_BACKUP_SEMANTICS);

/** Tries for about a second, since scanners, indexers and other readers hold files briefly. */
void patiently(const std::function<bool()>& isOver);

/** Mends the last error, which is "access denied" for a file that is deleted but still open. */
void noteIfDeleted();
/** Whether the last error says that there is no such file. */
bool isAbsent();
/** Throws the last error, as the reason why `action` failed. */
[[noreturn]] void failWindows(const std::string& action);

inline uint64_t joinHalves(DWORD high, DWORD low) {
  return uint64_t{high} << 32 | low;
}

inline int64_t nanosecondsSince1970(FILETIME time) {
  constexpr uint64_t kTicksFrom1601 = 116'444'736'000'000'000;
  return static_cast<int64_t>(
      (joinHalves(time.dwHighDateTime, time.dwLowDateTime) - kTicksFrom1601) * 100);
}

}  // namespace craggy::platform
