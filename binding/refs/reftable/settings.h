// The keys `reftable.*`.
#pragma once

#include <chrono>
#include <cstddef>
#include <optional>

#include "config/reader.h"

namespace craggy::reftable {

struct Settings {
  size_t blockSize = 4096;
  size_t restartInterval = 16;
  bool indexesObjects = true;
  size_t geometricFactor = 2;
  /** Without one, a lock is waited for as in the files format. */
  std::optional<std::chrono::milliseconds> lockTimeout;
};

/** Throws for a value that git refuses. */
Settings settingsIn(const Config& config);

}  // namespace craggy::reftable
