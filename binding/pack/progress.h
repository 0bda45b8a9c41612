// How far the reading or writing of a pack has come.
#pragma once

#include <cstdint>
#include <functional>
#include <string_view>

namespace craggy {

struct PackProgress {
  std::string_view phase;
  uint64_t current = 0;
  /** Zero while it is not known. */
  uint64_t total = 0;
  uint64_t bytes = 0;

  void describe(auto& field) {
    field("phase", phase);
    field("current", current);
    field("total", total);
    field("bytes", bytes);
  }
};

/** Called often, and by one thread at a time. */
using OnPackProgress = std::function<void(const PackProgress&)>;

}  // namespace craggy
