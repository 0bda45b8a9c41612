#include "platform/windows/system.h"

#include <algorithm>

#include "platform/error.h"
#include "platform/platform.h"

namespace craggy::platform {
namespace {

const auto kLastStatus = reinterpret_cast<LONG(NTAPI*)()>(
    reinterpret_cast<void*>(GetProcAddress(GetModuleHandleW(L"ntdll.dll"), "RtlGetLastNtStatus")));

}  // namespace

std::wstring widen(std::string_view text) {
  const int size = static_cast<int>(text.size());
  std::wstring wide(text.size(), L'\0');
  wide.resize(MultiByteToWideChar(CP_UTF8, 0, text.data(), size, wide.data(), size));
  return wide;
}

std::string narrow(std::wstring_view text) {
  const int size = static_cast<int>(text.size());
  std::string bytes(text.size() * 3, '\0');
  bytes.resize(
      WideCharToMultiByte(CP_UTF8, 0, text.data(), size, bytes.data(), size * 3, nullptr, nullptr));
  return bytes;
}

std::string withBackslashes(std::string path) {
  std::ranges::replace(path, '/', '\\');
  return path;
}

std::string absolutePath(const std::string& path) {
  std::string given = withSlashes(path);
  if (rootLength(given) > 1) return given;
  std::wstring current(GetCurrentDirectoryW(0, nullptr), L'\0');
  current.resize(GetCurrentDirectoryW(static_cast<DWORD>(current.size()), current.data()));
  return joinPath(narrow(current), given);
}

// Not by GetFullPathName, for which `a.` is `a`, and `aux` a device.
std::wstring widePath(const std::string& path) {
  if (path.empty()) return {};
  const std::wstring full = widen(withBackslashes(normalPath(absolutePath(path))));
  if (full.starts_with(LR"(\\?\)") || full.starts_with(LR"(\\.\)")) return full;
  return full.starts_with(LR"(\\)") ? LR"(\\?\UNC)" + full.substr(1) : LR"(\\?\)" + full;
}

Handle openPath(const std::string& path, DWORD access, DWORD disposition, DWORD flags) {
  constexpr DWORD kSharing = FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE;
  const std::wstring name = widePath(path);
  HANDLE file = nullptr;
  patiently([&] {
    file = CreateFileW(name.c_str(), access, kSharing, nullptr, disposition, flags, nullptr);
    if (file != INVALID_HANDLE_VALUE) return true;
    noteIfDeleted();
    return GetLastError() != ERROR_SHARING_VIOLATION;
  });
  return own(file);
}

void patiently(const std::function<bool()>& isOver) {
  for (DWORD pauseMs = 1; !isOver() && pauseMs < 1000; pauseMs *= 2) Sleep(pauseMs);
}

void noteIfDeleted() {
  constexpr LONG kDeletePending = static_cast<LONG>(0xC0000056);
  if (GetLastError() == ERROR_ACCESS_DENIED && kLastStatus && kLastStatus() == kDeletePending) {
    SetLastError(ERROR_DELETE_PENDING);
  }
}

bool isAbsent() {
  constexpr DWORD kAbsences[] = {
      ERROR_FILE_NOT_FOUND, ERROR_PATH_NOT_FOUND, ERROR_INVALID_NAME,   ERROR_DIRECTORY,
      ERROR_BAD_PATHNAME,   ERROR_INVALID_DRIVE,  ERROR_DELETE_PENDING, ERROR_FILENAME_EXCED_RANGE};
  return std::ranges::count(kAbsences, GetLastError()) > 0;
}

void failWindows(const std::string& action) {
  const DWORD error = GetLastError();
  const Code code = isAbsent() ? Code::NotFound : Code::Error;
  wchar_t text[512];
  const DWORD size = FormatMessageW(FORMAT_MESSAGE_FROM_SYSTEM | FORMAT_MESSAGE_IGNORE_INSERTS,
                                    nullptr, error, 0, text, std::size(text), nullptr);
  std::string reason = size > 0 ? narrow({text, size}) : "error " + std::to_string(error);
  reason.erase(reason.find_last_not_of(".\r\n ") + 1);
  fail(code, Category::Os, "could not " + action + ": " + reason);
}

}  // namespace craggy::platform
