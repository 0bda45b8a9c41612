// Paths as text, which is UTF-8 with forward slashes on every system. Pure functions.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace craggy::platform {

enum class System : uint8_t { posix, windows };
#ifdef _WIN32
constexpr System kSystem = System::windows;
#else
constexpr System kSystem = System::posix;
#endif
constexpr bool kIsWindows = kSystem == System::windows;

/** Between the folders in a variable such as PATH. */
constexpr char kListSeparator = kIsWindows ? ';' : ':';

/** On Windows, without backslashes and without the `\\?\` of a long path. */
std::string withSlashes(std::string_view path, System system = kSystem);

/** The length of `/`, `C:/` or `//server/share/` at the start. 0 for a relative path. */
size_t rootLength(std::string_view path, System system = kSystem);
inline bool isAbsolute(std::string_view path) {
  return rootLength(path) > 0;
}
inline bool isRoot(std::string_view path) {
  return rootLength(path) == path.size();
}

/** Where `path` leads from the folder `base`. */
std::string joinPath(std::string_view base, std::string_view path, System system = kSystem);
/** Without `.`, `..` where it can go, or a final slash that is not the root's. */
std::string normalPath(std::string_view path, System system = kSystem);
/** The way between two absolute paths. Between two drives there is none but `to` itself. */
std::string relativePath(std::string_view from, std::string_view to, System system = kSystem);
/** Up to and with the last slash. */
std::string folderPart(std::string_view path);

/** False for a path from a tree that would mean another file there, a stream or a device. */
bool isUsablePath(std::string_view path, System system = kSystem);

}  // namespace craggy::platform
