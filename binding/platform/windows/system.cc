#include "platform/windows/system.h"

#include <clocale>
#include <filesystem>
#include <system_error>

#include "platform/error.h"

namespace craggy::platform {
namespace {

// std::filesystem then reads our paths as UTF-8. The addon has its own copy of the C library.
[[maybe_unused]] const char* const kLocale = std::setlocale(LC_CTYPE, ".UTF-8");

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

std::wstring widePath(const std::string& path) {
  const std::wstring given = widen(path);
  std::wstring full(GetFullPathNameW(given.c_str(), 0, nullptr, nullptr), L'\0');
  full.resize(
      GetFullPathNameW(given.c_str(), static_cast<DWORD>(full.size()), full.data(), nullptr));
  if (full.starts_with(LR"(\\?\)") || full.starts_with(LR"(\\.\)")) return full;
  return full.starts_with(LR"(\\)") ? LR"(\\?\UNC)" + full.substr(1) : LR"(\\?\)" + full;
}

Handle openPath(const std::string& path, DWORD access, DWORD disposition, DWORD flags) {
  constexpr DWORD kSharing = FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE;
  return own(
      CreateFileW(widePath(path).c_str(), access, kSharing, nullptr, disposition, flags, nullptr));
}

bool isAbsent() {
  const DWORD error = GetLastError();
  return error == ERROR_FILE_NOT_FOUND || error == ERROR_PATH_NOT_FOUND ||
         error == ERROR_INVALID_NAME || error == ERROR_DIRECTORY;
}

void failWindows(const std::string& action) {
  const int error = static_cast<int>(GetLastError());
  const Code code = isAbsent() ? Code::NotFound : Code::Error;
  fail(code, Category::Os, "could not " + action + ": " + std::system_category().message(error));
}

}  // namespace craggy::platform
