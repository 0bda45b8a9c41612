// Where the files of a git directory put its work tree.
#pragma once

#include "config/reader.h"

namespace craggy {

/** With a final slash, and its links resolved if it exists. `path` may be relative to `base`. */
std::string folderAt(const std::string& base, std::string_view path);
std::string folderAbove(const std::string& folder);

/** The line of a file that names a folder, such as `commondir`. Empty if there is no such file. */
std::string pointerIn(const std::string& file);

/**
 * Nothing if it is bare. `own` is the repository's `config` without its includes, which git does
 * not follow for this. `holder` is the folder whose `.git` led here, if one did.
 */
std::optional<std::string> placeWorkTree(const Location& location, const Config& own,
                                         const std::optional<std::string>& holder);

}  // namespace craggy
