// Files as memory.
#pragma once

#include <optional>
#include <string>

#include "platform/bytes.h"

namespace craggy::platform {

/** Whether a file cannot be replaced while it is mapped. */
#ifdef _WIN32
constexpr bool kMappingPinsFile = true;
#else
constexpr bool kMappingPinsFile = false;
#endif

/** A whole file, read as it is touched. It holds no descriptor. Nothing if it cannot be mapped. */
std::optional<Bytes> mapFile(const std::string& path);

}  // namespace craggy::platform
