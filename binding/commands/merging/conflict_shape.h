// A file's conflicts as rerere knows them: without labels or base, and whichever side was whose.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "format/oid.h"

namespace craggy {

struct ConflictShape {
  /** The whole file, with its conflicts in that form. */
  std::string text;
  /** A hash of the conflicts alone. Nothing if there are none. */
  std::optional<Oid> id;
};

/** Nothing if the markers do not fit together. */
std::optional<ConflictShape> conflictShapeOf(std::string_view file, size_t markerSize,
                                             ObjectFormat format);

}  // namespace craggy
