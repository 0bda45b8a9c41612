// Text about an object. A note is a blob in a tree, named after the object; a tag can be signed.
#pragma once

#include "format/oid.h"
#include "runtime/repo.h"

namespace craggy {

/** The blob, in the notes that a commit holds. */
std::optional<Oid> findNote(Repo& repo, const std::optional<Oid>& tip, const Oid& target);

}  // namespace craggy
