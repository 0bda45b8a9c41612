// Attributes and conversions as they stand: the work tree's rules, or else the index's.
#pragma once

#include "filters/converter.h"

namespace craggy {

/** One for each handle of the running job, on any queue. */
Converter& converterOf(Repo& repo);

/** A file's content as `git add` would store it. */
Bytes storedForm(Repo& repo, const std::string& path, Bytes content, bool onlyLooks);

}  // namespace craggy
