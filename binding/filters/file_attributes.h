// The attributes that decide how a file is filtered and merged, read once for each call.
#pragma once

#include "libgit2/owned.h"
#include "paths/attributes.h"

namespace craggy {

/** `name` is filter, working-tree-encoding or merge. A folder's file beats its index entry. */
Attribute fileAttribute(git_repository* repo, std::string_view path, std::string_view name);

}  // namespace craggy
