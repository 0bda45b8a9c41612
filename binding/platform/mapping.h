// Files as memory.
#pragma once

#include <optional>
#include <string>

#include "platform/bytes.h"

namespace craggy::platform {

/** A whole file, read as it is touched. It holds no descriptor. Nothing if it cannot be mapped. */
std::optional<Bytes> mapFile(const std::string& path);

}  // namespace craggy::platform
