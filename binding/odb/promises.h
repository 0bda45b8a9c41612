// What the remote of a partial clone has left out, and has promised to send when asked.
#pragma once

#include <optional>
#include <string>

#include "format/object.h"
#include "runtime/repo.h"

namespace craggy {

/** Whether the pack at this path, less its extension, came from such a remote. */
bool isPromisorPack(const std::string& base);
/** Without one, nothing is promised. It costs nothing to ask again. */
bool hasPromisorPacks(Repo& repo);
/** Whether an absent object may be one that a remote would send. */
bool isPartialClone(Repo& repo);

/**
 * The type of an object that is absent, if one in a promisor pack names it. Something new may then
 * point to it. It reads those packs as far as it must, so the answer "no" can take long.
 */
std::optional<ObjectType> promisedType(Repo& repo, const Oid& oid);
/** The type of an object that is here or promised. It needs the object only if it is neither. */
ObjectType typeToPointTo(Repo& repo, const Oid& oid);

}  // namespace craggy
