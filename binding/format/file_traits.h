// What a file's mode or path says of it.
#pragma once

#include <cstdint>
#include <string_view>

namespace craggy {

constexpr uint32_t kFileKindBits = 0170000;
constexpr uint32_t kModeTree = 0040000;
constexpr uint32_t kModeFile = 0100644;
constexpr uint32_t kModeExecutable = 0100755;
constexpr uint32_t kModeLink = 0120000;
constexpr uint32_t kModeSubmodule = 0160000;

/** Neither a folder, a link nor a submodule. */
constexpr bool isRegularFile(uint32_t mode) {
  return (mode & kFileKindBits) == 0100000;
}

inline std::string_view baseName(std::string_view path) {
  return path.substr(path.rfind('/') + 1);
}

}  // namespace craggy
