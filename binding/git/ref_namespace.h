// Reference namespaces, as in gitnamespaces(7). libgit2's own miss packed refs and symbolic ones.
#pragma once

#include <optional>
#include <string>

#include "compat.h"

namespace craggy {

/** Makes the handle see the references of this namespace, or all of them. */
void useNamespace(git_repository* repo, const std::optional<std::string>& name);

}  // namespace craggy
