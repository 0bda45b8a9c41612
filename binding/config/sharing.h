// What core.sharedRepository asks for.
#pragma once

#include <optional>

#include "config/reader.h"
#include "platform/sharing.h"

namespace craggy {

/** Nothing if the umask decides. Throws for a value that git refuses. */
std::optional<platform::Sharing> sharingOf(const Config& config);

}  // namespace craggy
