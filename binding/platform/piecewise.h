// Writing a new file, which may be too large to hold. A link in its place is never followed.
#pragma once

#include "platform/folder.h"

namespace craggy::platform {

using PieceSink = std::function<void(std::string_view)>;
/** Gives the sink all of a content, in order. */
using Pieces = std::function<void(const PieceSink&)>;

/**
 * Gives nothing if the name is taken. With `openFlags`, they say what happens to a file that is
 * there. Without, a failure leaves no file, even if it is `pieces` that throws.
 */
std::optional<FileStat> writePieces(const std::string& path, const Pieces& pieces,
                                    unsigned permissions, int openFlags);

}  // namespace craggy::platform
