// Which lines two versions of a file share, as git blame finds them.
#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

#include "runtime/repo.h"

namespace craggy {

/** Lines that replace others. They count from 0. */
struct LineChange {
  uint32_t oldStart;
  uint32_t oldCount;
  uint32_t newStart;
  uint32_t newCount;
};

struct LineDiffOptions {
  bool ignoreWhitespace = false;
  bool indentHeuristic = true;
};

/** In order, with no context. Binary content is compared as text. */
std::vector<LineChange> diffLines(Repo& repo, std::string_view before, std::string_view after,
                                  const LineDiffOptions& options);

}  // namespace craggy
