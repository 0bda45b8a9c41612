// What the work tree asks of the objects, file by file.
#pragma once

#include "format/oid.h"
#include "platform/piecewise.h"
#include "runtime/repo.h"

namespace craggy {

/** Quicker than `findHeader` for one that is packed. */
bool hasObject(Repo& repo, const Oid& oid);

/** Stores a file as it is, a piece at a time. */
Oid writeFileAsBlob(Repo& repo, const std::string& path);

/** By `startOfId`, and so only for holding a file against a blob that is stored. */
Oid comparableIdOfFile(Repo& repo, const std::string& path);

/** A blob that is better not held whole. */
struct LargeBlob {
  /** Its first bytes. */
  std::string start;
  /** All of it, only once. It throws at the end if the content is not that of the id. */
  platform::Pieces pieces;
};
/** Nothing if it is small or absent, or can only be read whole, as a delta. */
std::optional<LargeBlob> openLargeBlob(Repo& repo, const Oid& oid);

}  // namespace craggy
