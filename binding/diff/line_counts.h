// How many lines a small change adds and deletes, found without numbering the file's lines.
#pragma once

#include <cstddef>
#include <optional>
#include <string_view>

namespace craggy {

struct LineCounts {
  size_t additions = 0;
  size_t deletions = 0;
};

/** Nothing unless it is certain that git's Myers diff has the same counts. */
std::optional<LineCounts> countSmallChange(std::string_view before, std::string_view after);

}  // namespace craggy
