// What the work tree asks of the objects, file by file.
#pragma once

#include "format/oid.h"
#include "runtime/repo.h"

namespace craggy {

/** Quicker than `findHeader` for one that is packed. */
bool hasObject(Repo& repo, const Oid& oid);

/** Stores a file as it is, a piece at a time. */
Oid writeFileAsBlob(Repo& repo, const std::string& path);

}  // namespace craggy
