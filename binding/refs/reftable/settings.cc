#include "refs/reftable/settings.h"

#include <algorithm>
#include <string>

#include "config/values.h"
#include "refs/reftable/layout.h"

namespace craggy::reftable {

Settings settingsIn(const Config& config) {
  const auto number = [&](const char* key, int64_t least, int64_t most) -> std::optional<int64_t> {
    const ConfigEntry* entry = config.find(key);
    if (!entry) return std::nullopt;
    const int64_t value = integerOf(*entry);
    if (value >= least && value <= most) return value;
    failValue(*entry, "a number from " + std::to_string(least) + " to " + std::to_string(most));
  };
  const auto setUnlessZero = [&](size_t& setting, const char* key, int64_t most) {
    if (const int64_t value = number(key, 0, most).value_or(0); value != 0) setting = value;
  };
  Settings settings;
  setUnlessZero(settings.blockSize, "reftable.blockSize", kLargestBlock);
  setUnlessZero(settings.restartInterval, "reftable.restartInterval", kMostRestarts);
  setUnlessZero(settings.geometricFactor, "reftable.geometricFactor", UINT8_MAX);
  settings.indexesObjects = config.boolean("reftable.indexObjects").value_or(true);
  if (const auto timeout = number("reftable.lockTimeout", -1, INT64_MAX)) {
    // Longer than any process lives, and short enough to count in nanoseconds.
    constexpr std::chrono::milliseconds kForEver = std::chrono::hours(24 * 365 * 100);
    const std::chrono::milliseconds given(*timeout);
    settings.lockTimeout = *timeout < 0 ? kForEver : std::min(given, kForEver);
  }
  return settings;
}

}  // namespace craggy::reftable
